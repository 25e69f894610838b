//! A program that passes one item through a bounded channel, for one item type or for nine.

/// Defines `main`, which prints the program's own path once the items have arrived.
///
/// The types differ in size or in how they are dropped, so the compiler cannot merge their code.
#[macro_export]
macro_rules! program {
    ($bounded:path, one) => {
        $crate::program!($bounded, [u64]);
    };
    ($bounded:path, nine) => {
        $crate::program!(
            $bounded,
            [u64, u8, u32, u128, [u64; 4], [u64; 8], Box<u64>, String, Vec<String>]
        );
    };
    ($bounded:path, [$($item:ty),+]) => {
        #[inline(never)]
        fn pass<T: Default>() {
            use std::hint::black_box;

            let (tx, rx) = black_box($bounded(black_box(1)));
            assert!(tx.send(black_box(T::default())).is_ok());
            assert!(black_box(rx.recv()).is_ok());
        }

        fn main() -> std::io::Result<()> {
            $(pass::<$item>();)+
            print!("{}", std::env::current_exe()?.display());
            Ok(())
        }
    };
}
