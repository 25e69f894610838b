//! The SVG charts. Each brings its own background, so it reads on any page, and turns dark with the
//! reader's colour scheme.

use suite::Role;
use suite::rows::stream::FASTEST;

use crate::results::{RowResult, Score, distinct, ratio_text};

const WIDTH: f64 = 840.0;
const MARGIN: f64 = 20.0;
const STYLE: &str = "\
text{font:13px system-ui,'Segoe UI',Helvetica,Arial,sans-serif;fill:#1f2328}\
.title{font-size:16px}.title,.bold{font-weight:600}.note{font-size:11px;fill:#59636e}\
.middle{text-anchor:middle}.end{text-anchor:end}\
.page{fill:#fff;stroke:#d1d9e0}.grid{fill:#e4e8ec}\
.c0{fill:#2f81f7}.c1{fill:#8c959f}.c2{fill:#e3a008}.c3{fill:#c2569b}\
@media(prefers-color-scheme:dark){text{fill:#f0f6fc}.note{fill:#9198a1}\
.page{fill:#0d1117;stroke:#3d444d}.grid{fill:#2a313c}}";

/// A bar for each row, on a logarithmic scale that starts from a tie.
pub fn ratios(rows: &[RowResult]) -> Option<String> {
    const TOP: f64 = 72.0;
    const STEP: f64 = 24.0;
    const LEFT: f64 = 530.0;

    let bars: Vec<_> =
        rows.iter().filter_map(|row| Some((row.title, row.headline()?.mean))).collect();
    let values = || bars.iter().map(|(_, ratio)| ratio.log2());
    let low = values().reduce(f64::min)?.min(0.0).floor();
    let high = values().fold(1.0, f64::max).ceil();
    let x = |ratio: f64| LEFT + (ratio.log2() - low) / (high - low) * (WIDTH - LEFT - 2.0 * MARGIN);
    let bottom = TOP + STEP * bars.len() as f64;

    let mut svg = Svg::new("ringlane against the best peer in each workload", bottom + 32.0);
    svg.key(MARGIN, "c0", "ringlane is ahead");
    svg.key(MARGIN + 150.0, "c2", "a peer is ahead");
    for power in low as i32..=high as i32 {
        let ratio = 2f64.powi(power);
        svg.rect(if power == 0 { "c1" } else { "grid" }, x(ratio) - 0.5, TOP, 1.0, bottom - TOP);
        let label = if power < 0 { format!("1/{}", ratio.recip()) } else { format!("{ratio}×") };
        svg.text("note middle", x(ratio), bottom + 16.0, &label);
    }
    for (line, &(title, ratio)) in bars.iter().enumerate() {
        let y = TOP + STEP * line as f64;
        let (from, to) = (x(ratio.min(1.0)), x(ratio.max(1.0)));
        svg.text("", MARGIN, y + 16.0, &title.replace('`', ""));
        svg.text("bold end", LEFT - 12.0, y + 16.0, &format!("{}×", ratio_text(ratio)));
        svg.rect(if ratio >= 1.0 { "c0" } else { "c2" }, from, y + 4.0, to - from, 16.0);
    }
    Some(svg.finish())
}

/// A panel for each capacity of the blocking stream, with a group of bars for each shape.
pub fn stream(rows: &[RowResult]) -> Option<String> {
    const TOP: f64 = 72.0;
    const PANEL: f64 = 220.0;
    const TALLEST: f64 = 140.0;
    const BAR: f64 = 27.0;

    let row = rows.iter().find(|row| row.name == "stream")?;
    let counted = |score: &&Score| score.role == Role::Ours || FASTEST.contains(&score.name);
    let rate = |score: &Score| 1e3 / score.value;
    let names = distinct(row.scores().filter(counted).map(|score| score.name));
    let cells: Vec<_> = (row.cells.iter())
        .filter_map(|cell| Some((cell.name.strip_prefix("cap")?.split_once('-')?, cell)))
        .collect();
    let capacities = distinct(cells.iter().map(|((capacity, _), _)| *capacity));

    let title =
        "Threads that only send and receive: million items per second, by producers × consumers";
    let mut svg = Svg::new(title, TOP + PANEL * capacities.len() as f64);
    let mut key_x = MARGIN;
    for (colour, name) in names.iter().enumerate() {
        svg.key(key_x, &format!("c{colour}"), name);
        key_x += 44.0 + 7.0 * name.len() as f64;
    }
    for (panel, capacity) in capacities.iter().enumerate() {
        let top = TOP + PANEL * panel as f64;
        let base = top + 44.0 + TALLEST;
        let groups = || cells.iter().filter(|cell| cell.0.0 == *capacity);
        let scores = groups().flat_map(|(_, cell)| &cell.scores).filter(counted);
        let scale = TALLEST / scores.map(rate).fold(0.0, f64::max);
        let step = (WIDTH - 2.0 * MARGIN) / groups().count() as f64;
        svg.text("bold", MARGIN, top + 18.0, &format!("Capacity {capacity}"));
        svg.rect("c1", MARGIN, base, WIDTH - 2.0 * MARGIN, 1.0);
        for (group, ((_, shape), cell)) in groups().enumerate() {
            let middle = MARGIN + step * (group as f64 + 0.5);
            svg.text("middle", middle, base + 18.0, &shape.replace('x', " × "));
            for (colour, name) in names.iter().enumerate() {
                let rate = rate(cell.score(name)?);
                let x = middle + BAR * (colour as f64 - names.len() as f64 / 2.0);
                let y = base - rate * scale;
                let label =
                    format!("{rate:.*}", usize::from(rate < 9.95) + usize::from(rate < 0.095));
                svg.rect(&format!("c{colour}"), x + 1.0, y, BAR - 2.0, base - y);
                svg.text("note middle", x + BAR / 2.0, y - 4.0, &label);
            }
        }
    }
    Some(svg.finish())
}

struct Svg(String);

impl Svg {
    fn new(title: &str, height: f64) -> Self {
        let mut svg = Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" role=\"img\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n"
        ));
        svg.rect("page", 0.5, 0.5, WIDTH - 1.0, height - 1.0);
        svg.text("title", MARGIN, 30.0, title);
        svg
    }

    fn rect(&mut self, class: &str, x: f64, y: f64, width: f64, height: f64) {
        self.0 += &format!(
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" \
             width=\"{width:.1}\" height=\"{height:.1}\"/>\n"
        );
    }

    fn text(&mut self, class: &str, x: f64, y: f64, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        self.0 += &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{text}</text>\n");
    }

    /// An entry of the legend, under the title.
    fn key(&mut self, x: f64, class: &str, name: &str) {
        self.rect(class, x, 44.0, 12.0, 12.0);
        self.text("", x + 18.0, 55.0, name);
    }

    fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}
