//! The public Rust API.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use aplomb::{Array, Interpreter};

use crate::support::{assert_holds, interpreter, outcome};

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

#[test]
fn a_builder_sets_input_and_closes_files() {
    let mut apl = Interpreter::builder().input("one\r\n1+1".as_bytes()).files(false).build(io::sink());
    assert_holds(&mut apl, "2 'one'≡⎕ ⍞");
    assert_eq!(outcome(&mut apl, "⍞"), Err("EOF INTERRUPT".into()));
    assert_eq!(outcome(&mut apl, "⎕NGET 'Cargo.toml'"), Err("FILE ACCESS ERROR".into()));
}

#[test]
fn another_thread_can_interrupt() {
    let mut apl = interpreter();
    let interrupter = apl.interrupter();
    std::thread::spawn(move || interrupter.interrupt());
    assert_eq!(outcome(&mut apl, "{0::∇⍵ ⋄ {∇⍵}⍵}0"), Err("INTERRUPT".into()));
    assert_holds(&mut apl, "2=1+1");
}

#[test]
fn interpreters_count_their_memory_apart_and_equality_needs_none() {
    let [mut full, mut other] = [(); 2].map(|()| Interpreter::builder().memory(10 << 20).build(io::sink()));
    full.run("x←⍳2E6").unwrap();
    other.run("x←⍳2E6").unwrap();
    assert_eq!(outcome(&mut full, "y←⍳2E6"), Err("WS FULL".into()));
    assert_eq!(full.eval("1⌽x").unwrap(), other.eval("(1-2E6)⌽x").unwrap());
    full.run("x←0 ⋄ y←⍳2E6").unwrap();
}

#[test]
fn a_panic_in_the_writer_leaves_no_locals() {
    struct Panicking;
    impl Write for Panicking {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("the writer is broken")
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut apl = Interpreter::new(Panicking);
    apl.run("x←1\n∇ F;x;⎕IO\nx←2 ⋄ ⎕IO←0 ⋄ {y←3 ⋄ ⎕←⍵}4\n∇").unwrap();
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| apl.run("F"))).is_err());
    assert_holds(&mut apl, "1 1 0≡x,⎕IO,⎕NC'y'");
}

#[test]
fn a_report_gives_each_verdict_as_data() {
    use aplomb::Verdict::{Failed, Passed, Skipped};
    let report = interpreter().check("      1+1\n2\n      ⍳2\n2 1\n      ?9 9 9\n0 0 0\n");
    let found: Vec<_> = report.examples().iter().map(|it| (it.line, &*it.input, it.verdict.clone())).collect();
    let wrong = Failed { expected: vec!["2 1".into()], actual: vec!["1 2".into()] };
    assert_eq!(found, [(1, "1+1", Passed), (3, "⍳2", wrong), (5, "?9 9 9", Skipped("it uses random numbers".into()))]);
    assert_eq!(report.summary(), "1 passed, 1 failed, 1 skipped");
    assert!(interpreter().check("      ⍳3\n0 1 2\n      ⍳2\n0 1\n").notes()[0].contains("⎕IO"));
}

#[test]
fn a_file_or_a_pasted_page_leaves_the_workspace_as_it_was() {
    let mut apl = interpreter();
    apl.run("x←'mine' ⋄ ⎕IO←0").unwrap();
    let page = "      x←⍳2\n      x\n1 2\n      )clear\n";
    for report in [apl.check_file("a.txt", page), apl.check_paste(&format!("This is a page.\n{page}"), None)] {
        assert!(report.is_success() && !report.used_workspace(), "{report}");
    }
    assert_holds(&mut apl, "'mine' 0≡x ⎕IO");
}

#[test]
fn a_paste_is_read_in_the_form_that_explains_more() {
    let text = "Here is one.\n1+1\n2\nAnd here is another.\n2**3\n8\n";
    for (html, summary, uses_html) in [
        (format!("<pre>{text}</pre>"), "1 passed, 1 failed", false),
        ("<p>One.</p><pre>1+1\n2</pre><pre class=python>2**3\n8</pre>".into(), "1 passed, 0 failed", true),
        ("<div>1+1</div><div>2</div><pre>2**3\n8</pre>".into(), "1 passed, 1 failed", true),
    ] {
        let report = interpreter().check_paste(text, Some(&html));
        assert_eq!((&*report.summary(), report.used_html()), (summary, uses_html), "{html}\n{report}");
    }
}
