//! APL inside a Rust program: `cargo run --example embed`.

use aplomb::{Array, Error, Interpreter};

pub fn main() -> Result<(), Error> {
    let mut apl = Interpreter::new(std::io::stdout());
    apl.run("Smooth←{(⍵+(1⌽⍵)+¯1⌽⍵)÷3}")?;
    apl.set("signal", Array::from_numbers(&[5], &[0.0, 0.0, 9.0, 0.0, 0.0])?)?;

    let smoothed = apl.eval("Smooth signal")?;
    println!("{smoothed}");
    assert_eq!(smoothed.to_numbers(), Some(vec![0.0, 3.0, 3.0, 3.0, 0.0]));

    let report = apl.check("Smoothing keeps the sum.\n\n      +/Smooth signal\n9\n");
    println!("{report}");
    assert!(report.is_success());
    Ok(())
}
