//! What the models share. Run them in this folder with
//! `RUSTFLAGS="--cfg loom" cargo test --release`.
#![cfg(loom)]

/// Explores every execution of `model` with at most `preemptions` forced thread switches.
/// `LOOM_MAX_PREEMPTIONS` overrides the bound for a deeper run. A hang fails as a deadlock, or as
/// an execution of too many steps.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder: loom::model::Builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(model);
}
