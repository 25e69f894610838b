//! Checks on what the consumers of a stress test took.

/// A producer's number, and the item's place among that producer's items.
pub type Stamp = (usize, usize);

/// Each of the producers' items was taken once, and each consumer saw each producer's in order.
#[track_caller]
pub fn assert_once_and_in_order(taken: &[Vec<Stamp>], sent: &[usize]) {
    let mut times: Vec<Vec<u32>> = sent.iter().map(|&count| vec![0; count]).collect();
    for stamps in taken {
        let mut last = vec![None; sent.len()];
        for &(producer, place) in stamps {
            assert!(last[producer] < Some(place), "{producer}: {place} after {:?}", last[producer]);
            assert!(place < sent[producer], "{producer}: {place} was never accepted");
            last[producer] = Some(place);
            times[producer][place] += 1;
        }
    }
    for (producer, times) in times.iter().enumerate() {
        for (place, &times) in times.iter().enumerate() {
            assert_eq!(times, 1, "deliveries of item {place} of producer {producer}");
        }
    }
}
