use super::*;

#[path = "../../tests/common/mod.rs"]
mod common;

/// The smallest legal buffer, so that the jobs go round it many times.
const TIGHT: RegionConfig = RegionConfig::new(3 * LONGEST_RECORD, LONGEST_RECORD);

fn tallies(input: &[u8], cancel: Option<usize>) -> Result<Vec<Option<Tally>>, String> {
    let source = io::Cursor::new(input.to_vec());
    common::within_deadline(move || checksum_jobs(source, TIGHT, cancel))
        .map_err(|error| error.to_string())
}

fn report(arguments: &[&str]) -> Result<String, String> {
    let arguments: Vec<_> = arguments.iter().map(OsString::from).collect();
    common::within_deadline(move || run(&arguments)).map_err(|error| error.to_string())
}

#[test]
fn the_sample_has_one_job_cancelled_and_the_rest_finished() {
    let expected = "job 1: 2000 records, checksum 75727abc3f3350b4\n\
                    job 2: cancelled\n\
                    job 3: 1000 records, checksum 98706b31664c573e\n\
                    job 4: 5000 records, checksum 10d67f3a64c5f276\n\
                    input: the built-in sample\n";
    assert_eq!(report(&[]).unwrap(), expected);
}

#[test]
fn whichever_job_is_cancelled_the_others_equal_a_count_on_one_thread() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut input, mut expected) = (Vec::new(), Vec::new());
    // Many short records, none, only empty ones, only the longest, one, and any.
    for (count, least, most) in
        [(9000, 0, 99), (0, 0, 0), (9, 0, 0), (9, 65_535, 65_535), (1, 1, 1), (20, 0, 65_535)]
    {
        let start = input.len() + 8;
        let bodies = (0..count).map(|_| {
            let mut body = vec![0; rng.usize(least..=most)];
            rng.fill(&mut body);
            body
        });
        format::write_job(&mut input, bodies);
        expected.push(Some(Tally { records: count, ..Tally::of(&input[start..]) }));
    }
    assert_eq!(tallies(&input, None).unwrap(), expected);
    for job in 1..=expected.len() {
        let mut expected = expected.clone();
        expected[job - 1] = None;
        assert_eq!(tallies(&input, Some(job)).unwrap(), expected);
    }
}

#[test]
fn an_input_that_is_cut_anywhere_but_between_jobs_is_an_error() {
    let mut input = Vec::new();
    format::write_job(&mut input, ["ab", "c"]);
    format::write_job(&mut input, ["ab", "c"]);
    for len in 0..=input.len() {
        let expected = match (len / 15, len % 15) {
            (jobs, 0) => Ok(jobs),
            (jobs, 1..8) => Err(format!("job {}: its header is cut short", jobs + 1)),
            (jobs, had) => Err(format!(
                "job {}: the source ended {} bytes before the limit",
                jobs + 1,
                15 - had
            )),
        };
        assert_eq!(tallies(&input[..len], None).map(|tallies| tallies.len()), expected);
    }
    input[0] -= 1;
    assert_eq!(tallies(&input, None).unwrap_err(), "job 1: its last record is cut short");
}

#[test]
fn it_writes_the_format_that_it_states_and_reads() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["text", "jobs", "sample", "long"].map(|name| folder.path().join(name));
    let [text, jobs, sample, long] = paths.each_ref().map(|path| path.to_str().unwrap());
    fs::write(text, "ab\r\n\nc").unwrap();
    report(&["--write", jobs, text, text]).unwrap();
    assert_eq!(fs::read(jobs).unwrap(), b"\x09\0\0\0\0\0\0\0\x02\0ab\0\0\x01\0c".repeat(2));
    assert!(report(&[jobs]).unwrap().contains("job 2: 3 records"));

    fs::write(long, format!("\n{}", "x".repeat(65_536))).unwrap();
    assert!(report(&["--write", sample, long]).unwrap_err().contains("line 2 "));
    report(&["--write", sample]).unwrap();
    assert!(fs::read(sample).unwrap() == format::sample());
    assert!(report(&["--write", text]).unwrap_err().starts_with("cannot write"));
    assert_eq!(fs::read(text).unwrap(), b"ab\r\n\nc");

    assert!(report(&["--help"]).unwrap().contains("little-endian"));
    assert!(report(&[text]).unwrap_err().contains("--help"));
}

#[test]
fn a_file_is_read_and_bad_arguments_get_one_line() {
    let (mut file, mut input) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    format::write_job(&mut input, ["a"]);
    file.write_all(&input).unwrap();
    let path = file.path().to_str().unwrap();
    assert_eq!(
        report(&[path]).unwrap(),
        format!("job 1: 1 records, checksum af63dc4c8601ec8c\ninput: {path:?}\n")
    );
    assert_eq!(report(&[path, "1"]).unwrap(), format!("job 1: cancelled\ninput: {path:?}\n"));
    assert_eq!(report(&[path, "2"]).unwrap_err(), "there is no job 2: the input has 1");
    assert_eq!(report(&[path, "0"]).unwrap_err(), "JOB is \"0\", but must be 1 or more");
    assert!(report(&[path, "1", "2"]).unwrap_err().ends_with(USAGE));
    assert!(report(&[&format!("{path}.missing")]).unwrap_err().starts_with("cannot read"));
}
