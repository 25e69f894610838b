//! A counting sort.

/// The places in a list, gathered by the group that each belongs to.
#[derive(Default)]
pub struct Groups {
    places: Vec<u32>,
    /// Where each group starts in `places`, and then where the last one ends.
    starts: Vec<u32>,
}

impl Groups {
    /// Starts over with a list whose items belong to these groups, all below `groups`.
    pub fn fill(
        &mut self,
        groups: usize,
        list: impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone,
    ) {
        self.starts.clear();
        self.starts.resize(groups + 1, 0);
        list.clone().for_each(|group| self.starts[group] += 1);
        let mut end = 0;
        for start in &mut self.starts {
            end += *start;
            *start = end;
        }
        // Each group fills backwards from its end to its start.
        self.places.resize(list.len(), 0);
        for (place, group) in list.enumerate().rev() {
            self.starts[group] -= 1;
            self.places[self.starts[group] as usize] = place as u32;
        }
    }

    /// The places of the group's items.
    pub fn get(&self, group: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let (start, end) = (self.starts[group] as usize, self.starts[group + 1] as usize);
        self.places[start..end].iter().map(|&place| place as usize)
    }
}
