//! The few dense kernels that the inner loop needs. Its matrices are too small for a library's
//! set-up and allocation to pay.

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let b = &b[..a.len()];
    let ((a_pairs, a_rest), (b_pairs, b_rest)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
    let mut sums = [0.0; 2];
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1]];
    }
    if let ([a], [b]) = (a_rest, b_rest) {
        sums[0] += a * b;
    }
    sums[0] + sums[1]
}

/// `y += factor * x`
#[inline(always)]
pub(super) fn add_multiple(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

/// The larger number. Unlike `f64::max` it is one instruction; it gives `a` if either is NaN.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// Makes `vector` hold `length` copies of `value`, in the space that it has.
#[inline]
pub(super) fn refill<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    vector.clear();
    vector.resize(length, value);
}

/// Whether to end early a loop over matrices of this order. With small ones, the clock is read
/// only at every sixteenth step.
#[inline]
pub(super) fn is_stopped(step: usize, order: usize, stop: &dyn Fn() -> bool) -> bool {
    (step % 16 == 15 || order > 100) && stop()
}
