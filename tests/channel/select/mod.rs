//! Waiting on several channels.

mod choice;
mod committing;
mod macros;
mod meeting;
mod ready;

use ringlane::channel::{Receiver, Select, Sender};

fn receiving<'a, T: 'a>(ends: impl IntoIterator<Item = &'a Receiver<T>>) -> Select<'a> {
    let mut select = Select::new();
    ends.into_iter().for_each(|rx| _ = select.recv(rx));
    select
}

fn sending<'a, T: 'a>(ends: impl IntoIterator<Item = &'a Sender<T>>) -> Select<'a> {
    let mut select = Select::new();
    ends.into_iter().for_each(|tx| _ = select.send(tx));
    select
}
