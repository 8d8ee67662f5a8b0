//! The public Rust API.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use aplomb::{Array, Interpreter};

use crate::support::interpreter;

#[path = "../../examples/embed.rs"]
mod embed;

#[derive(Clone, Default)]
struct Shared(Rc<RefCell<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn the_rust_example_runs() {
    embed::main().unwrap();
}

#[test]
fn output_goes_to_the_sink() {
    let sink = Shared::default();
    let mut apl = Interpreter::new(sink.clone());
    apl.run("]box off\nx←1 ⋄ x (2 3)").unwrap();
    assert_eq!(apl.eval("'shown'\n'kept'\n").unwrap().to_text().as_deref(), Some("kept"));
    assert_eq!(String::from_utf8(sink.0.take()).unwrap(), "1  2 3 \nshown\n");
}

#[test]
fn arrays_go_in_and_come_out() {
    let mut apl = interpreter();
    let pair = Array::from_items(&[2], &[Array::from("né"), Array::from_numbers(&[], &[2.5]).unwrap()]).unwrap();
    apl.set("pair", pair.clone()).unwrap();
    assert_eq!((apl.get("pair"), apl.get("other")), (Some(pair), None));
    let items: Vec<Array> = apl.eval("⌽pair").unwrap().items().collect();
    assert_eq!(
        (items[0].to_numbers(), items[1].to_text(), items[1].to_numbers()),
        (Some(vec![2.5]), Some("né".into()), None)
    );
}

#[test]
fn bad_input_is_an_error_that_can_cross_threads() {
    let mut apl = interpreter();
    let errors = [
        Array::from_numbers(&[2], &[1.0]).unwrap_err(),
        Array::from_numbers(&[1], &[f64::NAN]).unwrap_err(),
        apl.set("1x", "a".into()).unwrap_err(),
        apl.eval("f←+").unwrap_err(),
    ];
    let classes = std::thread::spawn(move || errors.map(|error| error.class_name())).join().unwrap();
    assert_eq!(classes, ["LENGTH ERROR", "DOMAIN ERROR", "SYNTAX ERROR", "VALUE ERROR"]);
    assert_eq!(apl.run("⎕OFF 3").unwrap_err().exit_status(), Some(3));
}
