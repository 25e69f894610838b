//! The manual: recipes, guarantees, and moving from other libraries. Start at [`choosing`].
//!
//! These modules have no items, and exist only in the documentation. The figures are in
//! [Performance][performance.md], and the design in [Architecture][architecture.md].
//!
#![doc = include_str!("links.md")]

/// Makes a module of each page in `docs`, whose code then runs as doctests.
///
/// A page ends with the targets that its links have in the repository. `links.md` comes before it,
/// and the first target for a label wins. A doctest goes without, to keep its line number.
macro_rules! pages {
    ($($name:ident: $file:literal,)+) => {$(
        #[cfg_attr(not(doctest), doc = include_str!("links.md"))]
        #[doc = include_str!($file)]
        pub mod $name {}
    )+};
}

pages! {
    broadcast: "../../docs/broadcast.md",
    buffers: "../../docs/buffers.md",
    channels: "../../docs/channels.md",
    choosing: "../../docs/choosing.md",
    guarantees: "../../docs/guarantees.md",
    migrating: "../../docs/migrating.md",
    pipelines: "../../docs/pipelines.md",
    samples: "../../docs/samples.md",
}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
