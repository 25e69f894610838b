use std::time::Duration;

use super::*;

#[path = "../../tests/common/mod.rs"]
mod common;

const ENDLESS: Query = Query { limit: u64::MAX, patience: None };

fn outcomes(queries: Vec<Query>, stop: impl Future<Output = ()> + Send + 'static) -> Vec<Outcome> {
    common::within_deadline(move || {
        let mut outcomes = Vec::new();
        let service = serve(&queries, stop, |_, outcome| outcomes.push(outcome));
        tokio::runtime::Runtime::new().unwrap().block_on(service);
        outcomes
    })
}

fn assert_drained(outcomes: &[Outcome]) {
    let [outcome] = outcomes else { panic!("a query began after the interrupt: {outcomes:?}") };
    assert!(outcome.interrupted && !outcome.abandoned, "{outcome:?}");
    assert_eq!(outcome.answered, outcome.accepted);
}

#[test]
fn an_abandoned_query_leaves_the_next_one_exact_and_the_service_ends_by_itself() {
    let pair = [Query { patience: Some(20), ..ENDLESS }, Query { limit: 100_000, patience: None }];
    let outcomes = outcomes(pair.repeat(5), future::pending());
    assert_eq!(outcomes.len(), 10);
    for pair in outcomes.chunks(2) {
        assert!(pair[0].abandoned && pair[0].answered >= 20, "{pair:?}");
        assert!(pair[0].accepted - pair[0].answered <= BACKLOG as u64, "{pair:?}");
        let exact = Outcome { accepted: 100, answered: 100, primes: 9592, ..Outcome::default() };
        assert_eq!(pair[1], exact);
    }
    assert_eq!(outcomes[1].to_string(), "9592 (100 jobs accepted, 100 answered, 0 discarded)");
}

/// Runs the program with one short query.
fn run_with<W: Write + Send + 'static>(arguments: &[&str], mut out: W) -> Result<W, String> {
    let arguments: Vec<_> = arguments.iter().map(OsString::from).collect();
    common::within_deadline(move || {
        let queries = [Query { limit: 10, patience: None }];
        let program = run(&arguments, &queries, future::pending(), &mut out);
        tokio::runtime::Runtime::new().unwrap().block_on(program).map(|()| out)
    })
}

#[test]
fn help_and_a_wrong_argument_start_no_query() {
    let printed =
        |arguments| run_with(arguments, Vec::new()).map(|out| String::from_utf8(out).unwrap());
    assert!(printed(&[]).unwrap().contains("primes below 10: 4 "));
    assert_eq!(printed(&["--help"]).unwrap(), format!("{HELP}\n"));
    assert!(printed(&["100"]).unwrap_err().contains("\"100\""));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    struct Closed;
    impl Write for Closed {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::BrokenPipe.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    assert_eq!(run_with(&[], Closed).err(), None);
}

#[test]
fn limits_that_do_not_fill_a_job() {
    let queries = [0, 2, 3, 1010].map(|limit| Query { limit, patience: None });
    let outcomes = outcomes(queries.to_vec(), future::pending());
    assert_eq!(outcomes.iter().map(|outcome| outcome.primes).collect::<Vec<_>>(), [0, 0, 1, 169]);
}

#[test]
fn an_interrupt_drains_every_accepted_job() {
    for millis in [0, 1, 5, 20] {
        let stop = async move { tokio::time::sleep(Duration::from_millis(millis)).await };
        assert_drained(&outcomes(vec![ENDLESS; 2], stop));
    }
}

#[cfg(unix)]
#[test]
fn a_real_ctrl_c_drains_every_accepted_job() {
    let press = async {
        tokio::time::sleep(Duration::from_millis(20)).await;
        // SAFETY: `raise` has no preconditions. The first poll of `ctrl_c` set the handler.
        assert_eq!(unsafe { libc::raise(libc::SIGINT) }, 0);
    };
    let stop = async { futures::future::join(ctrl_c(), press).await.0 };
    assert_drained(&outcomes(vec![ENDLESS; 2], stop));
}
