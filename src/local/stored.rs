//! The serde forms.
//!
//! Every later release must read what this one writes, in formats that go by name and in those that
//! go by position. So the forms are structs of their own, which a change to a buffer's fields cannot
//! touch, and no name, order or type in them may change. A new form gets a new version, beside these.

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tail_store::TailStore;
use super::{Circle, FixedIndex, RingIndex, SlotRing, TailBuffer};

/// The first field of each form, so that an unknown one is refused before the rest is misread.
struct Version;

impl Version {
    const NUMBER: u32 = 1;
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(Self::NUMBER)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            Self::NUMBER => Ok(Self),
            other => Err(Error::custom(format_args!(
                "version {other} is unknown: this release of ringlane reads version {}",
                Self::NUMBER
            ))),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "RingIndex", expecting = "a RingIndex", deny_unknown_fields)]
struct RingIndexForm {
    version: Version,
    capacity: u64,
    start: u64,
    len: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "FixedIndex", expecting = "a FixedIndex", deny_unknown_fields)]
struct FixedIndexForm {
    version: Version,
    len: u64,
    zero: u64,
}

/// The capacity is the number of slots, so there is no stated size to allocate for.
#[derive(Serialize, Deserialize)]
#[serde(rename = "SlotRing", expecting = "a SlotRing", deny_unknown_fields)]
struct SlotRingForm<Slots> {
    version: Version,
    start: u64,
    len: u64,
    slots: Slots,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "TailBuffer", expecting = "a TailBuffer", deny_unknown_fields)]
struct TailBufferForm<Items> {
    version: Version,
    max_len: u64,
    written: u64,
    offset: u64,
    items: Items,
}

/// The items start at the cursor.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Circle", expecting = "a Circle", deny_unknown_fields)]
struct CircleForm<Items> {
    version: Version,
    items: Items,
}

/// A ring of `len` items from `start` on. `names` are what the form calls the first two numbers.
fn checked_ring(
    [capacity_name, start_name]: [&str; 2],
    capacity: u64,
    start: u64,
    len: u64,
) -> Result<RingIndex, String> {
    let slots = usize::try_from(capacity)
        .map_err(|_| format!("{capacity_name} {capacity} is too large for this target"))?;
    let mut ring = RingIndex::try_new(slots)
        .map_err(|_| format!("{capacity_name} 0 is too small: it must be 1 or more"))?;
    if start >= capacity {
        return Err(format!("{start_name} {start} is not below {capacity_name} {capacity}"));
    }
    if len > capacity {
        return Err(format!("len {len} is above {capacity_name} {capacity}"));
    }
    ring.add(start as usize);
    ring.shift(start as usize);
    ring.add(len as usize);
    Ok(ring)
}

impl Serialize for RingIndex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RingIndexForm {
            version: Version,
            capacity: self.capacity() as u64,
            start: self.start() as u64,
            len: self.len() as u64,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for RingIndex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form: RingIndexForm = Deserialize::deserialize(deserializer)?;
        checked_ring(["capacity", "start"], form.capacity, form.start, form.len)
            .map_err(Error::custom)
    }
}

impl Serialize for FixedIndex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        FixedIndexForm { version: Version, len: self.len() as u64, zero: self.zero() as u64 }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FixedIndex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form: FixedIndexForm = Deserialize::deserialize(deserializer)?;
        let ring =
            checked_ring(["len", "zero"], form.len, form.zero, form.len).map_err(Error::custom)?;
        Ok(Self { ring })
    }
}

/// Every slot is stored, in use or not, since each may be lent again as it is.
impl<T: Serialize> Serialize for SlotRing<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SlotRingForm {
            version: Version,
            start: self.ring.start() as u64,
            len: self.len() as u64,
            slots: &self.slots,
        }
        .serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for SlotRing<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form: SlotRingForm<Vec<T>> = Deserialize::deserialize(deserializer)?;
        let ring = checked_ring(
            ["the slot count", "start"],
            form.slots.len() as u64,
            form.start,
            form.len,
        )
        .map_err(Error::custom)?;
        Ok(Self { slots: form.slots.into_boxed_slice(), ring })
    }
}

/// A tail's items as one list, oldest first.
struct InOrder<'a, T>(&'a TailBuffer<T>);

impl<T: Serialize> Serialize for InOrder<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0)
    }
}

impl<T: Serialize> Serialize for TailBuffer<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        TailBufferForm {
            version: Version,
            max_len: self.max_len as u64,
            written: self.written(),
            offset: self.offset(),
            items: InOrder(self),
        }
        .serialize(serializer)
    }
}

/// It allocates for the items that are there, not for `max_len`.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for TailBuffer<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let TailBufferForm { max_len, written, offset, mut items, .. }: TailBufferForm<
            VecDeque<T>,
        > = Deserialize::deserialize(deserializer)?;
        let len = items.len() as u64;
        if len > max_len {
            return Err(Error::custom(format_args!("{len} items are more than max_len {max_len}")));
        }
        let Some(end) = offset.checked_add(len).filter(|end| *end <= written) else {
            return Err(Error::custom(format_args!(
                "offset {offset} and {len} items are more than written {written}"
            )));
        };
        // A limit beyond the address space is never reached, so a narrower target may lower it.
        let max_len = usize::try_from(max_len).unwrap_or(usize::MAX);
        items.shrink_to(max_len);
        Ok(Self { store: TailStore::new(items, end), max_len, withdrawn: written - end })
    }
}

impl<T: Serialize> Serialize for Circle<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        CircleForm { version: Version, items: &self.items }.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Circle<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form: CircleForm<VecDeque<T>> = Deserialize::deserialize(deserializer)?;
        Ok(Self { items: form.items })
    }
}
