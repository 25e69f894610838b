//! A splay tree of keys, in a vector that it never grows.
//!
//! Every call takes logarithmic time, amortised. Waiters mostly come at the back and leave at the
//! front. The tree is then a chain from its root to its last node, and both calls take constant time.
//! Only a search in the middle gives it another shape.

use alloc::vec::Vec;
use core::cmp::Ordering;

/// A node's index in the vector. It does not change while its key is in the tree.
type Link = u32;
const NONE: Link = Link::MAX;

const LEFT: usize = 0;
const RIGHT: usize = 1;

struct Node<K> {
    key: K,
    /// In a free node, the left one is the next free node.
    children: [Link; 2],
}

pub(super) struct Tree<K> {
    nodes: Vec<Node<K>>,
    root: Link,
    /// The node with the greatest key.
    last: Link,
    free: Link,
    len: u32,
}

impl<K: Ord + Copy> Tree<K> {
    pub(super) const fn new() -> Self {
        Self { nodes: Vec::new(), root: NONE, last: NONE, free: NONE, len: 0 }
    }

    pub(super) fn with_capacity(capacity: usize) -> Self {
        assert!(capacity < NONE as usize, "too many waiters");
        Self { nodes: Vec::with_capacity(capacity), ..Self::new() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        crate::prefetch::prefetch(self.nodes.as_ptr());
    }

    #[inline]
    fn node(&mut self, link: Link) -> &mut Node<K> {
        &mut self.nodes[link as usize]
    }

    /// The side of `link` on which `key` belongs, or `None` if that is its own key.
    #[inline]
    fn side_for(&mut self, link: Link, key: K) -> Option<usize> {
        match key.cmp(&self.node(link).key) {
            Ordering::Less => Some(LEFT),
            Ordering::Equal => None,
            Ordering::Greater => Some(RIGHT),
        }
    }

    /// Rearranges the subtree under `root`, and returns its new root: the node of `key`, or else
    /// that of the next key on either side.
    #[inline]
    fn splay(&mut self, root: Link, key: K) -> Link {
        match self.side_for(root, key) {
            Some(side) if self.node(root).children[side] != NONE => self.splay_down(root, key),
            _ => root,
        }
    }

    /// Sleator and Tarjan's top-down splay. The nodes that it passes are gathered in two trees,
    /// of the keys to the left and to the right of `key`, which become the new root's children.
    fn splay_down(&mut self, mut root: Link, key: K) -> Link {
        let mut passed: [Link; 2] = [NONE; 2];
        // The node of each of those trees that is nearest to `key`.
        let mut nearest: [Link; 2] = [NONE; 2];
        while let Some(side) = self.side_for(root, key) {
            let (other, mut child) = (1 - side, self.node(root).children[side]);
            if child != NONE && self.side_for(child, key) == Some(side) {
                // Two steps the same way: a rotation halves the length of this path.
                self.node(root).children[side] = self.node(child).children[other];
                self.node(child).children[other] = root;
                (root, child) = (child, self.node(child).children[side]);
            }
            if child == NONE {
                break;
            }
            match nearest[other] {
                NONE => passed[other] = root,
                parent => self.node(parent).children[side] = root,
            }
            (nearest[other], root) = (root, child);
        }
        for side in [LEFT, RIGHT] {
            if nearest[side] != NONE {
                self.node(nearest[side]).children[1 - side] = self.node(root).children[side];
                self.node(root).children[side] = passed[side];
            }
        }
        root
    }

    /// The index of `key`, whose node is then the root.
    #[inline]
    pub(super) fn find(&mut self, key: K) -> Option<usize> {
        if self.root == NONE {
            return None;
        }
        self.root = self.splay(self.root, key);
        (self.node(self.root).key == key).then_some(self.root as usize)
    }

    /// The least key that is `from` or greater.
    #[inline]
    pub(super) fn first_from(&mut self, from: K) -> Option<K> {
        if self.root == NONE || self.node(self.last).key < from {
            return None;
        }
        self.root = self.splay(self.root, from);
        let mut first = self.root;
        if self.node(first).key < from {
            let greater = self.node(first).children[RIGHT];
            first = self.splay(greater, from);
            self.node(self.root).children[RIGHT] = first;
        }
        Some(self.node(first).key)
    }

    /// The least key.
    pub(super) fn first(&mut self) -> Option<K> {
        let mut first = (self.root != NONE).then_some(self.root)?;
        while self.node(first).children[LEFT] != NONE {
            first = self.node(first).children[LEFT];
        }
        // The splay pays for the walk.
        let key = self.node(first).key;
        self.first_from(key)
    }

    /// Adds a key that is not in the tree, and returns its index. There must be room.
    #[inline]
    pub(super) fn insert(&mut self, key: K) -> usize {
        let (node, new) = (Node { key, children: [NONE; 2] }, self.free);
        let new = if new == NONE {
            debug_assert!(self.nodes.len() < self.nodes.capacity(), "the tree is full");
            self.nodes.push(node);
            self.len
        } else {
            self.free = core::mem::replace(self.node(new), node).children[LEFT];
            new
        };
        self.len += 1;
        if self.root == NONE {
            (self.root, self.last) = (new, new);
        } else if self.node(self.last).key < key {
            self.node(self.last).children[RIGHT] = new;
            self.last = new;
        } else {
            let neighbour = self.splay(self.root, key);
            let side = self.side_for(neighbour, key).expect("the key is new");
            let beyond = core::mem::replace(&mut self.node(neighbour).children[side], NONE);
            self.node(new).children[side] = beyond;
            self.node(new).children[1 - side] = neighbour;
            self.root = new;
        }
        new as usize
    }

    /// Removes `key`, and returns the index that it had.
    #[inline]
    pub(super) fn remove(&mut self, key: K) -> Option<usize> {
        let old = self.find(key)? as Link;
        let [left, right] = self.node(old).children;
        if left == NONE {
            self.root = right;
        } else {
            // The greatest key on the left comes up, and has no right child.
            self.root = self.splay(left, key);
            self.node(self.root).children[RIGHT] = right;
        }
        if self.last == old {
            self.last = self.root;
        }
        self.node(old).children[LEFT] = self.free;
        (self.free, self.len) = (old, self.len - 1);
        Some(old as usize)
    }
}
