//! The operators that follow from `a op b`, for each kind of number.

/// Derives `a op double`, given the number that a double stands for.
macro_rules! with_double {
    ($number:ty, $from_double:path, $($name:ident $method:ident),*) => {$(
        impl $name<f64> for $number {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method($from_double(other))
            }
        }
    )*};
}

/// Derives `a op= b`.
macro_rules! in_place {
    ($number:ty, $($name:ident $method:ident $operation:ident),*) => {$(
        impl $name for $number {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                *self = self.$operation(other);
            }
        }
    )*};
}

pub(super) use {in_place, with_double};
