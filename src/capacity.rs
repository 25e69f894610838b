//! Refusing a capacity, and allocating one without aborting.

use alloc::vec::Vec;
use core::alloc::Layout;
use core::fmt;

/// Why a buffer could not be built with the capacity asked for. Each variant holds that capacity.
///
/// ```
/// use ringlane::CapacityError;
///
/// let error = CapacityError::NotPowerOfTwo(12);
/// assert_eq!(error.to_string(), "capacity 12 is not a power of two");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CapacityError {
    /// The capacity was 0.
    Zero,
    /// The buffer needs a power of two.
    NotPowerOfTwo(usize),
    /// The buffer could not be indexed, or would not fit in the address space.
    TooLarge(usize),
    /// The allocator refused the memory.
    AllocationFailed(usize),
}

impl CapacityError {
    /// The capacity that was refused.
    ///
    /// ```
    /// assert_eq!(ringlane::CapacityError::Zero.capacity(), 0);
    /// ```
    #[must_use]
    pub const fn capacity(&self) -> usize {
        match *self {
            Self::Zero => 0,
            Self::NotPowerOfTwo(n) | Self::TooLarge(n) | Self::AllocationFailed(n) => n,
        }
    }
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self {
            Self::Zero => "is too small: it must be 1 or more",
            Self::NotPowerOfTwo(_) => "is not a power of two",
            Self::TooLarge(_) => "is too large",
            Self::AllocationFailed(_) => "could not be allocated",
        };
        write!(f, "capacity {} {reason}", self.capacity())
    }
}

impl core::error::Error for CapacityError {}

/// Turns a `try_new` into its `new`: the panic names the capacity and points at the caller.
#[track_caller]
pub(crate) fn or_panic<T>(built: Result<T, CapacityError>) -> T {
    match built {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// An empty vector with room for `len` elements, for a buffer of the given `capacity`.
pub(crate) fn try_reserve<E>(len: usize, capacity: usize) -> Result<Vec<E>, CapacityError> {
    Layout::array::<E>(len).map_err(|_| CapacityError::TooLarge(capacity))?;
    let mut elements = Vec::new();
    elements.try_reserve_exact(len).map_err(|_| CapacityError::AllocationFailed(capacity))?;
    Ok(elements)
}

/// A vector of `make(0)` to `make(len - 1)`. A length that no allocation could have is refused for
/// zero-sized items too, which would otherwise take centuries to make.
pub(crate) fn try_fill<T>(
    len: usize,
    make: impl FnMut(usize) -> T,
) -> Result<Vec<T>, CapacityError> {
    isize::try_from(len).map_err(|_| CapacityError::TooLarge(len))?;
    let mut items: Vec<T> = try_reserve(len, len)?;
    items.extend((0..len).map(make));
    Ok(items)
}
