//! Hands the blocks of a pass to the threads.

use std::ops::Range;

use super::Worker;

/// Arrays with the same number of items for each block.
pub trait Parts: Send + Sized {
    /// The parts of the first `taken` of `total` blocks, and the rest.
    fn split(self, taken: usize, total: usize) -> (Self, Self);
}

impl<T: Send> Parts for &mut [T] {
    #[inline(always)]
    fn split(self, taken: usize, total: usize) -> (Self, Self) {
        self.split_at_mut(self.len() / total * taken)
    }
}

macro_rules! tuple {
    ($($name:ident $index:tt),+) => {
        impl<$($name: Parts),+> Parts for ($($name,)+) {
            #[inline(always)]
            fn split(self, taken: usize, total: usize) -> (Self, Self) {
                let halves = ($(self.$index.split(taken, total),)+);
                (($(halves.$index.0,)+), ($(halves.$index.1,)+))
            }
        }
    };
}

tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
tuple!(A 0, B 1, C 2, D 3, E 4);

/// Calls `work` with each block and its parts. Each worker takes one stretch of the tube.
pub fn for_each_block<P: Parts>(
    workers: &mut [Worker],
    blocks: Range<usize>,
    mut parts: P,
    work: &(impl Fn(&mut Worker, usize, P) + Sync),
) {
    if let [worker] = workers {
        for block in blocks.clone() {
            let (own, rest) = parts.split(1, blocks.end - block);
            work(worker, block, own);
            parts = rest;
        }
        return;
    }
    let middle = blocks.start + blocks.len() * (workers.len() / 2) / workers.len();
    let ((first, second), parts) =
        (workers.split_at_mut(workers.len() / 2), parts.split(middle - blocks.start, blocks.len()));
    rayon::join(
        || for_each_block(first, blocks.start..middle, parts.0, work),
        || for_each_block(second, middle..blocks.end, parts.1, work),
    );
}
