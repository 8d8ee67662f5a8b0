//! Factorial and binomial beyond the whole numbers.
//!
//! A quotient of huge factorials is never formed. A binomial is a product where it chooses a few, and otherwise a
//! beta function, in which the large terms of Stirling's series cancel on paper.

use std::f64::consts::PI;
use std::ops::{Div, Mul};

use crate::array::Complex;
use crate::kernel::scalar::elementary::{divide, grown, ln_1p, logarithm};
use crate::kernel::scalar::{Dyad, Rules};

/// From this far out Stirling's series is right to the last digit.
const FAR: f64 = 7.0;
/// Up to this many factors, a product is more exact than the series.
const FEW: f64 = 100.0;

/// `factor × *exponent`, which may be far outside the range of numbers until the end.
#[derive(Clone, Copy)]
struct Scaled {
    factor: Complex,
    exponent: Complex,
}

impl Scaled {
    fn plain(factor: impl Into<Complex>) -> Self {
        Self { factor: factor.into(), exponent: Complex::ZERO }
    }

    fn value(self) -> Complex {
        grown(self.factor * Complex::cis(self.exponent.im), self.exponent.re)
    }
}

impl Mul for Scaled {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { factor: self.factor * other.factor, exponent: self.exponent + other.exponent }
    }
}

impl Div for Scaled {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "exponents subtract")]
    fn div(self, other: Self) -> Self {
        Self { factor: divide(self.factor, other.factor), exponent: self.exponent - other.exponent }
    }
}

pub(in crate::kernel) fn real_factorial(y: f64) -> f64 {
    match y {
        0.0..=22.0 if y.fract() == 0.0 => (2..=y as u32).map(f64::from).product(),
        // Here `y + 1` might be rounded.
        _ if y.abs() > 1.0 => y * libm::tgamma(y),
        _ => libm::tgamma(y + 1.0),
    }
}

pub(in crate::kernel) fn factorial(y: Complex) -> Complex {
    match y {
        _ if y.im == 0.0 => real_factorial(y.re).into(),
        _ if y.re < -0.5 => (Scaled::plain(-PI) / sin_pi(y) / gamma(-y)).value(),
        _ => gamma(y + 1.0).value(),
    }
}

/// What Stirling's formula leaves out of the logarithm of gamma. The terms are Bernoulli's numbers over `2n×2n-1`.
fn correction(z: Complex) -> Complex {
    const TERMS: [f64; 11] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
        -3617.0 / 122_400.0,
        43_867.0 / 244_188.0,
        -174_611.0 / 125_400.0,
        77_683.0 / 5796.0,
    ];
    let inverse = divide(Complex::ONE, z);
    TERMS.iter().rfold(Complex::ZERO, |sum, term| sum * inverse * inverse + term) * inverse
}

/// How many times 1 must be added to `z`, which is in the right half-plane, to take it far out.
fn steps_out(z: Complex) -> impl Iterator<Item = f64> + Clone {
    (0..if z.norm() < FAR { (FAR - z.re).ceil() as u8 } else { 0 }).map(f64::from)
}

/// In the right half-plane.
fn gamma(z: Complex) -> Scaled {
    if z.im == 0.0 && z.re < FAR {
        return Scaled::plain(libm::tgamma(z.re));
    }
    let (passed, far) = (steps_out(z).map(|step| z + step).product(), z + steps_out(z).count() as f64);
    let exponent = (far - 0.5) * (logarithm(far) - 1.0) + correction(far);
    Scaled { factor: divide((2.0 * PI / std::f64::consts::E).sqrt().into(), passed), exponent }
}

/// `(!p) × (!q) ÷ !p+q+1`. The smaller is in the right half-plane, and the larger is not near the negative axis.
fn beta(p: Complex, q: Complex) -> Scaled {
    let (p, q) = if p.norm() < q.norm() { (q, p) } else { (p, q) };
    let (a, b) = (p + 1.0, q + 1.0);
    let passed: Complex = steps_out(a).map(|step| divide(a + b + step, a + step)).product();
    let a = a + steps_out(a).count() as f64;
    let exponent = correction(a) - correction(a + b) - (a - 0.5) * ln_1p(divide(b, a));
    let rest = match b.norm() {
        ..FAR => gamma(b) * Scaled { factor: divide(Complex::ONE, a + b), exponent: b - q * logarithm(a + b) },
        _ => Scaled {
            factor: divide((2.0 * PI).into(), b).sqrt(),
            exponent: correction(b) - b * Complex::new(ln_1p(divide(a, b)).re, (a + b).arg() - b.arg()),
        },
    };
    rest * Scaled { factor: passed, exponent }
}

/// The sine of `π×z`, exact at whole numbers however large.
fn sin_pi(z: Complex) -> Scaled {
    let whole = z.re.round();
    let (sine, cosine) = (PI * (z.re - whole)).sin_cos();
    let (height, sign) = (PI * z.im.abs(), alternating(whole) / 2.0);
    let decay = (-2.0 * height).exp_m1();
    let factor = Complex::new(sine * (2.0 + decay), -cosine * decay * z.im.signum()) * sign;
    Scaled { factor, exponent: height.into() }
}

fn alternating(power: f64) -> f64 {
    if power % 2.0 == 0.0 { 1.0 } else { -1.0 }
}

/// The ways to choose `k` of `n`, continued to all numbers.
pub(in crate::kernel) fn binomial(k: Complex, n: Complex) -> Complex {
    let is_whole = |z: Complex| z.im == 0.0 && z.re.fract() == 0.0;
    if is_whole(k) && is_whole(n) {
        return whole_binomial(k.re, n.re).into();
    }
    // `n-k` may be rounded, so its fraction is worked out apart.
    let (left, [k_whole, n_whole]) = (n - k, [k, n].map(|z| z.re.round()));
    let left_fraction = (n - n_whole) - (k - k_whole);
    let left_sine = sin_pi(left_fraction) * Scaled::plain(alternating(n_whole) * alternating(k_whole));
    match (is_whole(k), is_whole(left_fraction)) {
        (true, _) if k.re <= FEW => return falling(k.re, n),
        _ if is_whole(n) && n.re < 0.0 => return f64::NAN.into(),
        (_, true) if left.re <= FEW => return falling(left.re, n),
        _ => {}
    }
    // A factorial in the left half-plane is reflected into the right, unless it and `!n` go together far off the axis.
    let goes_with_n = |z: Complex| z.im * n.im.signum() > FAR && n.im.abs() > FAR && z.norm() > 2.0 * (n - z).norm();
    let one_reflected = |other: Complex, negative: Complex, sine: Scaled| match n.re >= -0.5 || goes_with_n(other) {
        true => sine * beta(n, -negative - 1.0) / Scaled::plain(-PI),
        false => sine / sin_pi(n) / (beta(-n - 1.0, other) * Scaled::plain(-negative)),
    };
    let result = match [k, left].map(|z| z.re < -0.5 && !goes_with_n(z)) {
        [false, false] => Scaled::plain(1.0) / (beta(k, left) * Scaled::plain(n + 1.0)),
        [false, true] => one_reflected(k, left, left_sine),
        [true, false] => one_reflected(left, k, sin_pi(k)),
        [true, true] => sin_pi(k) * left_sine / sin_pi(n) * beta(-k - 1.0, -left - 1.0) / Scaled::plain(-PI),
    };
    result.value()
}

/// `n × (n-1) × …`, for `count` factors, over the factorial of `count`.
fn falling(count: f64, n: Complex) -> Complex {
    if count < 0.0 {
        return Complex::ZERO;
    }
    (0..count as u8).map(f64::from).fold(Complex::ONE, |ways, step| match ways * (n - step) {
        // Dividing last keeps whole results exact, but may overflow on the way.
        product if product.is_finite() => product / (step + 1.0),
        _ => ways / (step + 1.0) * (n - step),
    })
}

fn whole_binomial(k: f64, n: f64) -> f64 {
    match (k < 0.0, n < 0.0, n < k) {
        (false, false, false) => choose(k, n - k),
        (false, true, _) => alternating(k) * choose(k, -n - 1.0),
        (true, true, false) => alternating(n - k) * choose(-n - 1.0, n - k),
        _ => 0.0,
    }
}

/// The ways to part some things into `chosen` and `left`.
fn choose(chosen: f64, left: f64) -> f64 {
    let exact = Rules { tolerance: 0.0, zero_divides_to_zero: false };
    let mut ways = 1.0;
    // Each step at least doubles the result, so this many overflow.
    for step in (1..=chosen.min(left).min(1100.0) as u32).map(f64::from) {
        let shared = Dyad::Or.real(f64::min(ways, f64::MAX), step, exact);
        ways = ways / shared * ((chosen.max(left) + step) / (step / shared));
    }
    ways
}
