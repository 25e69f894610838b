//! The manual's links lead somewhere, in the repository and in `ringlane::guide`.

use std::fs;
use std::path::{Path, PathBuf};

/// Where the reference finds a file of the crate that is no guide.
const SOURCE: &str = "https://docs.rs/crate/ringlane/latest/source/";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let files = [root().to_owned(), root().join("docs")].map(|at| fs::read_dir(at).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|end| end == "md")).collect()
}

fn is_guide(file: &str) -> bool {
    include_str!("../src/guide/mod.rs").contains(&format!("docs/{file}\""))
}

/// The page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("\n```").step_by(2).collect()
}

/// What stands between each `open` and `close` outside spans of code, unless it is a web address.
fn targets<'a>(text: &'a str, open: &'a str, close: char) -> impl Iterator<Item = &'a str> {
    let plain = text.split('`').step_by(2);
    let found = plain.flat_map(move |part| part.split(open).skip(1));
    found.filter_map(move |rest| Some(rest.split_once(close)?.0)).filter(|to| !to.contains("://"))
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    prose(page).lines().filter(|line| line.starts_with('#')).any(|line| {
        let words = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').eq(anchor.chars())
    })
}

#[test]
fn every_link_has_its_file_and_its_heading() {
    let (mut links, mut faults) = (0, Vec::new());
    for page in pages() {
        let text = prose(&page);
        for target in targets(&text, "](", ')').chain(targets(&text, "][", ']')) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !file.exists() || !anchor.is_empty() && !has_heading(&file, anchor) {
                faults.push(format!("{}: {target}", page.display()));
            }
            links += 1;
        }
    }
    assert!(links > 50 && faults.is_empty(), "dead links among {links}:\n{}", faults.join("\n"));
}

#[test]
fn every_link_of_a_guide_has_a_target_in_both_places() {
    let (mut links, mut faults) = (0, Vec::new());
    for page in pages() {
        let (name, text) = (page.file_name().unwrap().to_str().unwrap(), prose(&page));
        if !is_guide(name) {
            continue;
        }
        for target in targets(&text, "](", ')').filter(|target| !target.starts_with('#')) {
            faults.push(format!("docs/{name}: write ]({target}) as ][{target}]"));
        }
        for label in targets(&text, "][", ']') {
            let file = label.split('#').next().unwrap();
            let in_reference = match file.strip_prefix("../") {
                _ if is_guide(file) => format!("crate::guide::{}", label.replacen(".md", "", 1)),
                Some(path) => format!("{SOURCE}{path}"),
                None => format!("{SOURCE}docs/{file}"),
            };
            for (place, lines, target) in [
                (name, text.as_str(), label),
                ("src/guide/links.md", include_str!("../src/guide/links.md"), &in_reference),
            ] {
                let wanted = format!("[{label}]: {target}");
                if !lines.lines().any(|line| line == wanted) {
                    faults.push(format!("{place} lacks the line {wanted}"));
                }
            }
            links += 1;
        }
    }
    assert!(links > 10 && faults.is_empty(), "among {links} links:\n{}", faults.join("\n"));
}
