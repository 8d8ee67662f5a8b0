//! The elementary functions of a complex number, worked so that no step overflows or cancels where the result need not.
//!
//! The inverse functions follow Kahan's "Branch Cuts for Complex Elementary Functions". The sign of a zero is not a
//! value in APL, so it never chooses the side of a cut.

use std::f64::consts::{FRAC_PI_2, LN_2};

use crate::array::Complex;

const ONE: Complex = Complex::ONE;

pub(in crate::kernel) fn times_i(z: Complex) -> Complex {
    Complex::new(-z.im, z.re)
}

fn over_i(z: Complex) -> Complex {
    Complex::new(z.im, -z.re)
}

fn shifted(z: Complex, bits: i32) -> Complex {
    Complex::new(libm::scalbn(z.re, bits), libm::scalbn(z.im, bits))
}

/// A number near 1 in size, and the even power of 2 that takes it to `z`.
fn normalised(z: Complex) -> (Complex, i32) {
    let bits = match z.re.abs().max(z.im.abs()) {
        0.0 | 1e-100..=1e100 => return (z, 0),
        size => libm::ilogb(size).clamp(-2000, 2000) & !1,
    };
    (shifted(z, -bits), bits)
}

pub(in crate::kernel) fn multiply(x: Complex, y: Complex) -> Complex {
    Some(x * y).filter(|product| product.is_finite()).unwrap_or_else(|| x * 0.5 * y * 2.0)
}

pub(in crate::kernel) fn divide(x: Complex, y: Complex) -> Complex {
    if y.im == 0.0 {
        return x / y.re;
    }
    let ((x, up), (y, down)) = (normalised(x), normalised(y));
    shifted(x / y, up - down)
}

pub(in crate::kernel) fn direction(z: Complex) -> Complex {
    let (z, _) = normalised(z);
    z / z.norm()
}

pub(in crate::kernel) fn logarithm(z: Complex) -> Complex {
    let (near_one, bits) = normalised(z + Complex::ZERO);
    let (larger, smaller) = (z.re.abs().max(z.im.abs()), z.re.abs().min(z.im.abs()));
    let size = match larger {
        0.5..=1.5 => ((larger - 1.0) * (larger + 1.0) + smaller * smaller).ln_1p() / 2.0,
        _ => near_one.norm().ln() + f64::from(bits) * LN_2,
    };
    Complex::new(size, near_one.arg())
}

/// The logarithm of `1+z`.
pub(in crate::kernel) fn ln_1p(z: Complex) -> Complex {
    if z.norm() > 0.5 {
        return logarithm(z + 1.0);
    }
    Complex::new((z.re * (2.0 + z.re) + z.im * z.im).ln_1p() / 2.0, z.im.atan2(1.0 + z.re))
}

pub(in crate::kernel) fn root(z: Complex) -> Complex {
    let (z, bits) = normalised(z + Complex::ZERO);
    let larger = ((z.re.abs() + z.norm()) / 2.0).sqrt();
    let smaller = if larger == 0.0 { 0.0 } else { z.im.abs() / larger / 2.0 };
    let (re, im) = if z.re < 0.0 { (smaller, larger) } else { (larger, smaller) };
    shifted(Complex::new(re, im.copysign(z.im)), bits / 2)
}

/// `z × *power`, where the second factor alone may be out of range.
pub(in crate::kernel) fn grown(z: Complex, power: f64) -> Complex {
    if power.abs() < 700.0 { z * power.exp() } else { (0..4).fold(z, |z, _| z * (power / 4.0).exp()) }
}

/// Exact at multiples of a right angle, so that `*○0J1` is `¯1`.
pub(in crate::kernel) fn exponential(z: Complex) -> Complex {
    let rounding = (f64::EPSILON * z.im.abs()).min(1e-13);
    let clean = |part: f64| if part.abs() < rounding { 0.0 } else { part };
    grown(Complex::new(clean(z.im.cos()), clean(z.im.sin())), z.re)
}

/// `re` times the hyperbolic cosine of `x`, and `im` times its hyperbolic sine.
fn hyperbolic(x: f64, re: f64, im: f64) -> Complex {
    match x.abs() {
        ..700.0 => Complex::new(re * x.cosh(), im * x.sinh()),
        size => grown(Complex::new(re, im * x.signum()) / 2.0, size),
    }
}

pub(in crate::kernel) fn cosh(z: Complex) -> Complex {
    hyperbolic(z.re, z.im.cos(), z.im.sin())
}

pub(in crate::kernel) fn sin(z: Complex) -> Complex {
    hyperbolic(z.im, z.re.sin(), z.re.cos())
}

pub(in crate::kernel) fn cos(z: Complex) -> Complex {
    cosh(times_i(z))
}

pub(in crate::kernel) fn sinh(z: Complex) -> Complex {
    over_i(sin(times_i(z)))
}

pub(in crate::kernel) fn tanh(z: Complex) -> Complex {
    let (sine, cosine) = z.im.sin_cos();
    if z.re.abs() > 20.0 {
        return Complex::new(z.re.signum(), 4.0 * sine * cosine * (-2.0 * z.re.abs()).exp());
    }
    let height = z.re.sinh();
    Complex::new(height * z.re.cosh(), sine * cosine) / (height * height + cosine * cosine)
}

pub(in crate::kernel) fn tan(z: Complex) -> Complex {
    over_i(tanh(times_i(z)))
}

/// The root of `1-z×z`.
pub(in crate::kernel) fn complement(z: Complex) -> Complex {
    match z.norm() {
        ..=1e100 => root(Complex::new((1.0 - z.re) * (1.0 + z.re) + z.im * z.im, -2.0 * z.re * z.im)),
        _ => root_with_sizes(z.im, z.re, z),
    }
}

/// The root of `¯1-z×z`.
pub(in crate::kernel) fn negative_complement(z: Complex) -> Complex {
    let turned = complement(times_i(z));
    root_with_sizes(turned.im, turned.re, z)
}

/// The principal root of a real number less `z×z`, given its parts but for their signs.
fn root_with_sizes(re: f64, im: f64, z: Complex) -> Complex {
    let is_below = z.re != 0.0 && z.im != 0.0 && z.re.signum() == z.im.signum();
    Complex::new(re.abs(), if is_below { -im.abs() } else { im.abs() })
}

/// The inverse hyperbolic sine of `a×b+c×d`, which may be too large to form.
fn asinh_of_products(a: f64, b: f64, c: f64, d: f64) -> f64 {
    match a * b + c * d {
        sum if sum.is_finite() => libm::asinh(sum),
        _ => Some(a / 4.0 * b + c / 4.0 * d).map_or(0.0, |quarter| libm::asinh(quarter) + 2.0 * LN_2.copysign(quarter)),
    }
}

pub(in crate::kernel) fn asin(z: Complex) -> Complex {
    let (a, b) = (root(ONE - z), root(ONE + z));
    let across = a.re / 2.0 * b.re - a.im / 2.0 * b.im;
    let angle = if z.norm() < 1.0 { z.re.atan2(2.0 * across) } else { (z.re / 2.0).atan2(across) };
    Complex::new(angle, asinh_of_products(a.re, b.im, -a.im, b.re))
}

pub(in crate::kernel) fn acos(z: Complex) -> Complex {
    let (a, b) = (root(ONE - z), root(ONE + z));
    Complex::new(2.0 * a.re.atan2(b.re), asinh_of_products(b.re, a.im, -b.im, a.re))
}

pub(in crate::kernel) fn asinh(z: Complex) -> Complex {
    times_i(asin(over_i(z)))
}

pub(in crate::kernel) fn acosh(z: Complex) -> Complex {
    let (a, b) = (root(z - 1.0), root(z + 1.0));
    Complex::new(asinh_of_products(a.re, b.re, a.im, b.im), 2.0 * a.im.atan2(b.re))
}

pub(in crate::kernel) fn atanh(z: Complex) -> Complex {
    let (x, y) = (z.re.abs(), z.im + 0.0);
    if x.max(y.abs()) > 1e100 {
        return Complex::new(divide(ONE, z).re, FRAC_PI_2.copysign(y));
    }
    let size = match (1.0 - x).hypot(y) {
        gap @ ..1e-100 => (LN_2 - gap.ln()) / 2.0,
        gap => (4.0 * x / (gap * gap)).ln_1p() / 4.0,
    };
    Complex::new(size.copysign(z.re), (2.0 * y).atan2((1.0 - x) * (1.0 + x) - y * y) / 2.0)
}

pub(in crate::kernel) fn atan(z: Complex) -> Complex {
    if z.im < 0.0 { -atan(-z) } else { over_i(atanh(times_i(z))) }
}
