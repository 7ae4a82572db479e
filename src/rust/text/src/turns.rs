//! A value that threads change one after the other, in a given order.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub(crate) struct Turns<T> {
    /// With the number of the turn that is due.
    value: Mutex<(T, usize)>,
    passed: Condvar,
}

/// The turn passes on when this is dropped, so a thread that panics leaves none waiting.
pub(crate) struct Ticket<'a, T> {
    turns: &'a Turns<T>,
    number: usize,
}

impl<T> Turns<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new((value, 0)), passed: Condvar::new() }
    }

    /// Each number from zero must be given out once.
    pub fn ticket(&self, number: usize) -> Ticket<'_, T> {
        Ticket { turns: self, number }
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner().unwrap_or_else(PoisonError::into_inner).0
    }
}

impl<T> Ticket<'_, T> {
    pub fn take<R>(self, change: impl FnOnce(&mut T) -> R) -> R {
        let mut value = self.wait();
        change(&mut value.0)
    }

    fn wait(&self) -> MutexGuard<'_, (T, usize)> {
        let guard = self.turns.value.lock().unwrap_or_else(PoisonError::into_inner);
        let due = self.turns.passed.wait_while(guard, |value| value.1 != self.number);
        due.unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        self.wait().1 += 1;
        self.turns.passed.notify_all();
    }
}
