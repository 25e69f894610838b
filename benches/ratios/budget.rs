//! ringlane with its `tokio` feature, as one more contender. One build cannot have a feature both on
//! and off, so a second build of this program runs as a child, and takes its turn in each round.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::rc::Rc;
use std::time::Duration;

use suite::{Contender, Name, OURS, Role, Row, Sample};

use crate::{Build, Fallible, find};

pub const CHILD_FLAG: &str = "--serve";
pub const NAME: Name = "ringlane + tokio feature";
/// The channel that spends the same budget.
pub const PEER: Name = "tokio mpsc";
const READY: &str = "ready";

/// Adds the contender to each cell that runs on tokio.
pub fn add_contenders(program: &Path, rows: &mut [Row]) -> Fallible<()> {
    let server =
        Server::start(program).map_err(|error| format!("{}: {error}", program.display()))?;
    let server = Rc::new(RefCell::new(server));
    for row in rows.iter_mut().filter(|row| row.on_tokio) {
        for cell in &mut row.cells {
            let (server, names) = (server.clone(), format!("{} {}", row.name, cell.name));
            let run = Box::new(move |count| {
                server.borrow_mut().run(&names, count).expect("the second build failed")
            });
            cell.contenders.push(Contender { name: NAME, role: Role::Shown, run });
        }
    }
    Ok(())
}

/// The child's side: answers each line `ROW CELL COUNT` with the nanoseconds that ringlane took,
/// and on a second line its figure.
pub fn serve(build: &Build) -> Fallible<()> {
    if !(build.spends_budget)() {
        return Err("--with-tokio needs a build with --features ringlane/tokio".into());
    }
    let rows = (build.rows)();
    println!("{READY}");
    for line in io::stdin().lines() {
        let line = line?;
        let [row, cell, count] = line.split(' ').collect::<Vec<_>>()[..] else {
            return Err(format!("not a row, a cell and a count: {line}").into());
        };
        let count: u64 = count.parse()?;
        let sample = (find(&rows, [row, cell, OURS])?.run)(count);
        println!("{}\n{}", sample.time.as_nanos(), sample.value(count));
    }
    Ok(())
}

struct Server {
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Server {
    fn start(program: &Path) -> Fallible<Self> {
        let mut command = Command::new(program);
        let mut child =
            command.arg(CHILD_FLAG).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(child.stdout.take().expect("it is piped")).lines();
        let mut server = Self { child, answers };
        if server.answer()? == READY { Ok(server) } else { Err("not a build of ratios".into()) }
    }

    fn run(&mut self, names: &str, count: u64) -> Fallible<Sample> {
        writeln!(self.child.stdin.as_ref().expect("it is piped"), "{names} {count}")?;
        Ok(Sample::scored(Duration::from_nanos(self.answer()?.parse()?), self.answer()?.parse()?))
    }

    fn answer(&mut self) -> Fallible<String> {
        Ok(self.answers.next().ok_or("it ended without an answer")??)
    }
}

impl Drop for Server {
    /// Waiting closes the child's input, which ends it.
    fn drop(&mut self) {
        _ = self.child.wait();
    }
}
