//! What the figures were measured on.

use std::env::{self, consts};
use std::process::Command;
use std::{fs, thread};

/// The processor, the system and the compiler, in one line.
pub fn describe() -> String {
    let cpuinfo: String = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor = (cpuinfo.lines())
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim().into()))
        .or_else(|| output_of("sysctl", &["-n", "machdep.cpu.brand_string"]))
        .or_else(|| env::var("PROCESSOR_IDENTIFIER").ok())
        .unwrap_or_else(|| "An unnamed processor".to_owned());
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let plural = if cores == 1 { "" } else { "s" };
    let kind = if cpuinfo.contains(" hypervisor") { "virtual" } else { "logical" };
    let compiler = env!("COMPILER");
    format!("{processor}, {cores} {kind} core{plural}, {} {}, {compiler}", consts::ARCH, consts::OS)
}

fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The most that may be stolen from a round that counts as undisturbed.
pub const CALM: f64 = 0.05;

/// Runs `work`, and returns what share of the processors' time a hypervisor gave to other guests
/// meanwhile. Only Linux tells.
pub fn stolen_share(work: impl FnOnce()) -> Option<f64> {
    let before = stolen_and_all_ticks();
    work();
    let (before, after) = before.zip(stolen_and_all_ticks())?;
    Some((after.0 - before.0) / (after.1 - before.1).max(1.0))
}

fn stolen_and_all_ticks() -> Option<(f64, f64)> {
    let stat = fs::read_to_string("/proc/stat").ok()?;
    let fields = stat.lines().next()?.split_whitespace().skip(1).take(8);
    let ticks: Vec<_> = fields.filter_map(|field| field.parse().ok()).collect();
    Some((*ticks.get(7)?, ticks.iter().sum()))
}
