//! What syntax, types and terms have in common.

use std::ops::Deref;
use std::rc::Rc;

pub use semeq_algebra::Aside;
use semeq_algebra::deep;

/// A shared node of a tree that may be too deep to free on one stack.
pub struct Shared<T>(Option<Rc<T>>);

impl<T> Shared<T> {
    pub fn new(node: T) -> Self {
        Self(Some(Rc::new(node)))
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq::<T>(&**self, &**other)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_deref().expect("a node is taken only when it is dropped")
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().filter(|node| Rc::strong_count(node) == 1) {
            deep(|| drop(last));
        }
    }
}

/// The name that the source gave to a variable.
pub type Hint = Aside<Rc<str>>;
