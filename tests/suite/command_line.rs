//! The ways to call the program, its commands, and its exit statuses.

use crate::support::{Folder, Run, aplomb};

#[test]
fn expressions_run_in_order_and_leave_standard_input_free() {
    assert_eq!(aplomb(&["-e", "x←⍞", "-e", "⌽x ⋄ 1+⎕"], "abc\n2×3\n"), Run::success("cba\n7\n"));
    assert_eq!(aplomb(&["-e", "⍞←'a' ⋄ ⍞←1 2"], ""), Run::success("a1 2"));
    assert_eq!(aplomb(&["-e", "⍞←⍞,'!'"], "one\n"), Run::success("one!"));
    assert_eq!(aplomb(&["-e", "⍞"], "").error_classes(), ["EOF INTERRUPT"]);
}

#[test]
fn a_script_gets_its_arguments() {
    let folder = Folder::new().with("args.apl", "#!/usr/bin/env aplomb\n]box off\n⌽⎕ARG\n");
    assert_eq!(folder.aplomb(&["args.apl", "one", "-e"], ""), Run::success(" -e  one \n"));
}

#[test]
fn standard_input_is_a_script_that_can_read_its_own_next_line() {
    assert_eq!(aplomb(&[], "⌽⍞\ndata\nf←{\n⍵+1\n}\nf 1"), Run::success("atad\n2\n"));
}

#[test]
fn a_script_stops_at_an_error_and_a_piped_session_goes_on() {
    let (script, session) = (aplomb(&[], "1\n÷0\n2\n"), aplomb(&["-i"], "1\n÷0\n(2\n)nope\n3\n"));
    assert_eq!((script.status, script.out.as_str()), (Some(1), "1\n"));
    assert_eq!((session.status, session.out.as_str()), (Some(0), "1\n3\n"));
    assert_eq!(session.error_classes(), ["DOMAIN ERROR", "SYNTAX ERROR", "SYNTAX ERROR"]);
    assert_eq!(Folder::new().with("x.apl", "x←4").aplomb(&["-i", "x.apl"], "x+1"), Run::success("5\n"));
}

#[test]
fn exit_statuses() {
    for (arguments, status) in [
        (&["-e", "⎕OFF"][..], 0),
        (&["-e", "{0::1 ⋄ ⎕OFF 7}0"], 7),
        (&["-e", ")off", "-e", "÷0"], 0),
        (&["--version"], 0),
        (&["--help"], 0),
        (&["missing.apl"], 2),
        (&["--frobnicate"], 2),
        (&["--threads", "0"], 2),
        (&["--max-memory", "lots"], 2),
        (&["check"], 2),
        (&["check", "missing.md"], 2),
    ] {
        assert_eq!(aplomb(arguments, "").status, Some(status), "{arguments:?}");
    }
}

#[test]
fn a_pipe_is_never_folded_or_cut() {
    let run = aplomb(&["-e", "⍳1000", "-e", "⍪⍳1000"], "");
    assert_eq!((run.out.lines().count(), run.last_line()), (1001, "1000"));
}

#[test]
fn workspace_commands() {
    let session = "a←b←1\nf←+\nop←{⍺⍺ ⍵}\n)vars\n)FNS\n)erase a f\n)vars\n)ops\n⎕IO←0\n)clear\n)vars\n⎕IO\n";
    assert_eq!(aplomb(&["-i"], session), Run::success("a b\nf op\nb\nop\n1\n"));
    let timed = aplomb(&["-e", "]time +/⍳4"], "").out;
    assert!(timed.starts_with("10\n") && timed.ends_with("s\n"), "{timed}");
}

#[test]
fn a_little_j() {
    let session = ")j m =. i. 2 3\n)j 1 _1 |. m NB. both axes\n)j |.\"1 (2 2 $ _1 2)\n)j i. _3\n)j +/ m\n";
    let run = aplomb(&["-i"], session);
    assert_eq!(run.out, "5 3 4\n2 0 1\n2 _1\n2 _1\n2 1 0\n");
    assert!(run.err.starts_with("NONCE ERROR: J's + is not read"), "{}", run.err);
}

#[test]
fn files_are_read_and_written_whole() {
    let folder = Folder::new();
    let script = "(⊂'one' 'twö')⎕NPUT 'f'\n(⊂'three')⎕NPUT 'f' 2\n≢¨⊃⎕NGET 'f' 1\n(⊂'x')⎕NPUT 'f'\n⎕NGET 'g'\n\
                  ('ab' 'UTF-16BE' (13 10))⎕NPUT 'h'\n⊃,/⍕¨⎕NGET 'h'";
    let run = folder.aplomb(&["-i"], script);
    assert_eq!((run.out.as_str(), run.error_classes()), ("3 3 5\nab\nUTF-16BE-BOM13 10\n", vec!["FILE NAME ERROR"; 2]));
    assert_eq!(folder.read("f").replace('\r', ""), "one\ntwö\nthree\n");
}
