//! Racing threads and tasks. `checks/sanitizers` runs these too.

mod tasks;
mod threads;
