//! What a running job shares with its caller: threads, cancellation and progress.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::{Error, Result};

/// Items between two checks for cancellation.
const BATCH: usize = 256;

#[derive(Debug)]
pub struct Context {
    vectorise: bool,
    cancelled: AtomicBool,
    planned: AtomicUsize,
    done: AtomicUsize,
}

impl Default for Context {
    fn default() -> Self {
        Self::new(true)
    }
}

impl Context {
    /// With `vectorise` off, the portable arithmetic runs even where the processor has vectors.
    pub fn new(vectorise: bool) -> Self {
        Self {
            vectorise,
            cancelled: AtomicBool::new(false),
            planned: AtomicUsize::new(0),
            done: AtomicUsize::new(0),
        }
    }

    /// Runs `job` on threads that end with it, and `meanwhile` on this one. Rayon's global pool would
    /// hang in a forked child.
    pub fn run<T: Send>(
        threads: usize,
        job: impl FnOnce() -> Result<T> + Send,
        meanwhile: impl FnOnce(),
    ) -> Result<T> {
        let mut result = Err(Error::Interrupted);
        let work = |pool: &rayon::ThreadPool| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| result = job());
                meanwhile();
            });
        };
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.max(1))
            .build_scoped(|thread| thread.run(), work)
            .map_err(|cause| Error::Invalid(format!("Threads could not be started: {cause}.")))?;
        result
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Steps done and steps planned.
    pub fn progress(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.planned.load(Relaxed))
    }

    pub(crate) fn vectorise(&self) -> bool {
        self.vectorise
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    pub(crate) fn plan(&self, steps: usize) {
        self.planned.fetch_add(steps, Relaxed);
    }

    pub(crate) fn advance(&self, steps: usize) {
        self.done.fetch_add(steps, Relaxed);
    }

    /// Maps pieces of work in parallel and keeps their order. Callers cut the pieces by the
    /// data alone and add them up in order, so no result depends on the number of threads.
    pub(crate) fn map<P: Sync, T: Send>(
        &self,
        pieces: &[P],
        work: impl Fn(&P) -> T + Sync,
    ) -> Result<Vec<T>> {
        pieces.par_iter().map(|piece| self.check().map(|()| work(piece))).collect()
    }

    /// `work(i)` for each `i` below `count`, for large pieces that have parallel work of their own. A
    /// thread that waits for that would otherwise start another piece, until all were in memory.
    pub(crate) fn map_in_turn<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let next = AtomicUsize::new(0);
        let take_turns = |_| {
            let turns =
                std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&i| i < count);
            turns.map(|i| self.check().map(|()| (i, work(i)))).collect::<Vec<_>>()
        };
        let threads = (0..rayon::current_num_threads()).into_par_iter();
        let mut found: Vec<(usize, T)> =
            threads.flat_map_iter(take_turns).collect::<Result<_>>()?;
        found.sort_unstable_by_key(|x| x.0);
        Ok(found.into_iter().map(|x| x.1).collect())
    }

    /// `work(i)` for each `i` below `count`, for many small items, with progress.
    pub(crate) fn map_items<T: Send + Sync + Clone + Default>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut items = Vec::with_capacity(count);
        items.par_extend((0..count).into_par_iter().map(|_| T::default()));
        self.fill(&mut items, 1, |i, slot| slot[0] = work(i))?;
        Ok(items)
    }

    /// `work(i, row)` for each row of this `width`, with progress.
    pub(crate) fn fill<T: Send>(
        &self,
        table: &mut [T],
        width: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<()> {
        self.plan(table.len() / width.max(1));
        table.par_chunks_mut(BATCH * width.max(1)).enumerate().try_for_each(|(batch, rows)| {
            self.check()?;
            rows.chunks_mut(width).enumerate().for_each(|(i, row)| work(batch * BATCH + i, row));
            self.advance(rows.len() / width);
            Ok(())
        })
    }

    /// A table with `count` rows of this `width`, each filled by `work`.
    pub(crate) fn map_rows(
        &self,
        count: usize,
        width: usize,
        work: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<ndarray::Array2<f64>> {
        let mut values = vec![0.0; count * width];
        self.fill(&mut values, width, work)?;
        Ok(ndarray::Array2::from_shape_vec((count, width), values)?)
    }
}

/// Cuts `0..count` into ranges of `size`.
pub(crate) fn ranges(count: usize, size: usize) -> Vec<std::ops::Range<usize>> {
    (0..count).step_by(size).map(|start| start..count.min(start + size)).collect()
}

/// The stretches of `0..count` within which `key` is constant.
pub(crate) fn runs<K: PartialEq>(
    count: usize,
    key: impl Fn(usize) -> K,
) -> Vec<std::ops::Range<usize>> {
    let mut starts: Vec<usize> = (0..count).filter(|&i| i == 0 || key(i) != key(i - 1)).collect();
    starts.push(count);
    starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancelled_job_stops() {
        let context = Context::default();
        assert_eq!(context.map_items(3, |i| i), Ok(vec![0, 1, 2]));
        context.cancel();
        assert_eq!(context.map_items(3, |i| i), Err(Error::Interrupted));
    }
}
