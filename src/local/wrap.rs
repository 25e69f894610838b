//! Arithmetic modulo a ring's size that overflows at no size.

/// `(at + step) % size`, for `at < size` and `step <= size`, with no division.
#[inline]
pub(crate) const fn forward(at: usize, step: usize, size: usize) -> usize {
    let to_end = size - at;
    if step < to_end { at + step } else { step - to_end }
}

/// The forward step, below `size`, that ends where a signed `step` does. `None` if `size` is 0.
#[inline]
pub(crate) const fn reduce(step: isize, size: usize) -> Option<usize> {
    if size == 0 {
        return None;
    }
    let whole = step.unsigned_abs();
    let distance = if whole < size { whole } else { whole % size };
    Some(if step < 0 && distance != 0 { size - distance } else { distance })
}
