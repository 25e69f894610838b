//! The stored forms of the single-threaded buffers.

use crate::allocator;

use std::fmt::Debug;

use ringlane::local::{ByteRing, Circle, FixedIndex, RingIndex, SlotRing, TailBuffer};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use serde_test::{Token, assert_de_tokens, assert_tokens};

/// A form as every format sees it, binary ones too: its name, and its fields' order and widths.
fn tokens(name: &'static str, counts: &[(&'static str, u64)], list: List) -> Vec<Token> {
    let len = 1 + counts.len() + list.iter().len();
    let mut tokens = vec![Token::Struct { name, len }, Token::Str("version"), Token::U32(1)];
    tokens.extend(counts.iter().flat_map(|&(field, n)| [Token::Str(field), Token::U64(n)]));
    if let Some((field, items)) = list {
        tokens.extend([Token::Str(field), Token::Seq { len: Some(items.len()) }]);
        tokens.extend(items.iter().map(|&item| Token::U8(item)).chain([Token::SeqEnd]));
    }
    tokens.push(Token::StructEnd);
    tokens
}

type List = Option<(&'static str, &'static [u8])>;

/// Checks that `value` is written as the samples are, and opens from each of them.
///
/// The samples stand for users' files. They are never edited: a new version adds its own.
fn stored_as<T>(value: &T, by_name: &str, by_position: &str, tokens: Vec<Token>) -> [T; 2]
where
    T: Serialize + DeserializeOwned + PartialEq + Debug,
{
    assert_tokens(value, &tokens);
    assert_eq!(serde_json::to_string(value).unwrap(), by_name);
    let opened: [T; 2] = [by_name, by_position].map(|text| serde_json::from_str(text).unwrap());
    assert_eq!(opened.each_ref(), [value; 2]);

    let form: Value = serde_json::from_str(by_name).unwrap();
    for field in form.as_object().unwrap().keys() {
        let mut short = form.clone();
        short.as_object_mut().unwrap().remove(field);
        refused::<T>(short, &format!("missing field `{field}`"));
    }
    for (field, reason) in [("version", "version 2 is unknown"), ("extra", "unknown field")] {
        let mut later = form.clone();
        later[field] = json!(2);
        refused::<T>(later, reason);
    }
    opened
}

#[track_caller]
fn refused<T: DeserializeOwned + Debug>(form: Value, reason: &str) {
    let message = serde_json::from_value::<T>(form).unwrap_err().to_string();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn ring_index_version_1() {
    let mut ring = RingIndex::new(5);
    ring.add(7);
    ring.shift(2);
    stored_as(
        &ring,
        r#"{"version":1,"capacity":5,"start":4,"len":3}"#,
        "[1,5,4,3]",
        tokens("RingIndex", &[("capacity", 5), ("start", 4), ("len", 3)], None),
    );
}

#[test]
fn fixed_index_version_1() {
    let mut fixed = FixedIndex::new(5);
    fixed.rotate(-2);
    stored_as(
        &fixed,
        r#"{"version":1,"len":5,"zero":3}"#,
        "[1,5,3]",
        tokens("FixedIndex", &[("len", 5), ("zero", 3)], None),
    );
}

#[test]
fn slot_ring_version_1() {
    let mut ring = SlotRing::<u8>::new(3);
    (10..14).for_each(|n| *ring.next_slot() = n);
    let wrapped = r#"{"version":1,"start":1,"len":3,"slots":[13,11,12]}"#;
    let form = |start, len| {
        tokens("SlotRing", &[("start", start), ("len", len)], Some(("slots", &[13, 11, 12])))
    };
    for mut opened in stored_as(&ring, wrapped, "[1,1,3,[13,11,12]]", form(1, 3)) {
        assert_eq!((opened.capacity(), *opened.next_slot()), (3, 11));
    }
    ring.reset();
    ring.next_slot();
    let partly_used = r#"{"version":1,"start":0,"len":1,"slots":[13,11,12]}"#;
    for mut opened in stored_as(&ring, partly_used, "[1,0,1,[13,11,12]]", form(0, 1)) {
        assert_eq!([(); 3].map(|()| *opened.next_slot()), [11, 12, 13]);
    }
}

#[test]
fn tail_buffer_version_1() {
    let mut tail = ByteRing::new(3);
    tail.extend(249..=255);
    tail.pop_newest();
    let by_name = r#"{"version":1,"max_len":3,"written":7,"offset":4,"items":[253,254]}"#;
    let counts = [("max_len", 3), ("written", 7), ("offset", 4)];
    let form = tokens("TailBuffer", &counts, Some(("items", &[253, 254])));
    for opened in stored_as(&tail, by_name, "[1,3,7,4,[253,254]]", form) {
        assert_eq!((opened.max_len(), opened.written(), opened.offset()), (3, 7, 4));
    }
}

#[test]
fn circle_version_1() {
    let mut circle = Circle::from([10u8, 11, 12]);
    circle.move_prev();
    let form = |items| tokens("Circle", &[], Some(("items", items)));
    for opened in stored_as(
        &circle,
        r#"{"version":1,"items":[12,10,11]}"#,
        "[1,[12,10,11]]",
        form(&[12, 10, 11]),
    ) {
        assert_eq!(opened.current(), Some(&12));
    }
    stored_as(&Circle::<u8>::new(), r#"{"version":1,"items":[]}"#, "[1,[]]", form(&[]));
}

#[test]
fn a_tail_buffer_stored_at_every_step_behaves_as_one_that_was_not() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pair = [(); 2].map(|()| TailBuffer::new(seed as usize % 8));
        for item in 0..100u32 {
            let operation = rng.u8(..5);
            let [kept, stored] = pair.each_mut().map(|tail| {
                let out = match operation {
                    0 => tail.pop_oldest(),
                    1 => tail.pop_newest(),
                    _ => tail.push(item),
                };
                (out, tail.to_vec(), tail.written(), tail.offset(), tail.max_len())
            });
            assert_eq!(kept, stored);
            pair[1] = serde_json::from_slice(&serde_json::to_vec(&pair[1]).unwrap()).unwrap();
        }
    }
}

fn tail_form(max_len: u64, written: u64, offset: u64, items: &[u64]) -> Value {
    json!({"version": 1, "max_len": max_len, "written": written, "offset": offset, "items": items})
}

#[test]
fn data_that_breaks_an_invariant_is_refused_with_the_reason() {
    let ring = |capacity, start, len| json!([1, capacity, start, len]);
    refused::<RingIndex>(ring(0, 0, 0), "capacity 0 is too small");
    refused::<RingIndex>(ring(3, 3, 0), "start 3 is not below capacity 3");
    refused::<RingIndex>(ring(3, 0, 4), "len 4 is above capacity 3");
    refused::<RingIndex>(ring(3, -1, 0), "invalid value");
    refused::<FixedIndex>(json!([1, 0, 0]), "len 0 is too small");
    refused::<FixedIndex>(json!([1, 3, 3]), "zero 3 is not below len 3");
    refused::<SlotRing<u8>>(json!([1, 0, 0, []]), "the slot count 0 is too small");
    refused::<SlotRing<u8>>(json!([1, 2, 0, [7, 8]]), "start 2 is not below the slot count 2");
    refused::<SlotRing<u8>>(json!([1, 0, u64::MAX, [7, 8]]), "is above the slot count 2");
    refused::<ByteRing>(tail_form(1, 2, 0, &[7, 8]), "2 items are more than max_len 1");
    refused::<ByteRing>(tail_form(2, 2, 1, &[7, 8]), "more than written 2");
    refused::<ByteRing>(tail_form(2, u64::MAX, u64::MAX, &[7]), "more than written");
    refused::<Circle<u8>>(json!("text"), "expected a Circle");
}

#[test]
fn a_stated_size_is_not_allocated() {
    let text = tail_form(u64::MAX, 1, 0, &[7]).to_string();
    let (tail, usage) = allocator::measure(|| serde_json::from_str::<ByteRing>(&text).unwrap());
    assert_eq!((tail.max_len(), tail.to_vec()), (usize::MAX, vec![7]));
    assert!(usage.peak < 1024, "{usage:?}");

    // A list of one item that claims to be endless. serde reserves at most 1 MiB on such a claim.
    let overstated = |name, counts: &[_], field| {
        let mut form = tokens(name, counts, Some((field, &[7])));
        *form.iter_mut().nth_back(3).unwrap() = Token::Seq { len: Some(usize::MAX) };
        form
    };
    let ((), usage) = allocator::measure(|| {
        let counts = [("max_len", u64::MAX), ("written", 1), ("offset", 0)];
        assert_de_tokens(&tail, &overstated("TailBuffer", &counts, "items"));
        let empty = overstated("SlotRing", &[("start", 0), ("len", 0)], "slots");
        assert_de_tokens(&SlotRing::<u8>::new(1), &empty);
        assert_de_tokens(&Circle::from([7u8]), &overstated("Circle", &[], "items"));
    });
    assert!(usage.peak < 3 << 20, "{usage:?}");
}

#[test]
fn an_opened_tail_buffer_has_no_room_past_its_limit() {
    let text = tail_form(5, 5, 0, &[1, 2, 3, 4, 5]).to_string();
    let (tail, usage) = allocator::measure(|| serde_json::from_str::<TailBuffer<u64>>(&text));
    assert_eq!((tail.unwrap().len(), usage.live), (5, 40));
}

#[test]
fn order_and_length_hold_as_the_counts_reach_the_top() {
    for max_len in [3, 5, 256] {
        let form = tail_form(max_len, u64::MAX - 2, u64::MAX - 2, &[]);
        let mut tail: TailBuffer<u64> = serde_json::from_value(form).unwrap();
        for n in 0..2 * max_len {
            assert_eq!(tail.push(n), n.checked_sub(max_len));
            assert_eq!(tail.written(), (u64::MAX - 1).saturating_add(n));
            assert_eq!(tail.get_at(tail.offset()), tail.oldest());
            tail = serde_json::from_value(serde_json::to_value(&tail).unwrap()).unwrap();
        }
        assert!(tail.drain().eq(max_len..2 * max_len));
        assert_eq!((tail.len(), tail.offset()), (0, u64::MAX));
    }
}
