//! What a short expression can ask for, tried on the real program.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use nix::sys::signal::{self, SigHandler, Signal};

use crate::support::{Folder, PROGRAM, Run};

/// A session under a cap of 4 GiB, which is stopped if it hangs.
fn session(options: &str, input: &str) -> Run {
    Folder::new().shell(&format!("ulimit -v 4194304; exec timeout 120 \"$0\" {options} -i"), input)
}

#[track_caller]
fn assert_survives(options: &str, statement: &str, classes: &[&str]) {
    let run = session(options, &format!("kept←7\n{statement}\nkept\n"));
    let shown = &statement[..statement.floor_char_boundary(60)];
    assert_eq!((run.status, run.last_line(), run.error_classes()), (Some(0), "7", classes.to_vec()), "{shown}");
    assert!(run.err.len() < 3000, "{shown}");
}

#[test]
fn a_huge_array_is_ws_full() {
    for statement in [
        "1E15⍴0",
        "⍳1E10",
        "1E9⍴0.5",
        "1E10 1E10 1E10⍴1",
        "1E300↑1",
        "(⍳1E6)∘.+⍳1E6",
        "1E12/1 2",
        "⍳3E4 3E4",
        "⍕1E17 0⍴0",
        "0.5+1E9⍴1",
        "⊃,/1E5⍴⊂⍳1E6",
    ] {
        assert_survives("", statement, &["WS FULL"]);
    }
    assert_survives("", "1E10 1E10 0⍴1", &["LIMIT ERROR"]);
}

#[test]
fn many_small_arrays_are_ws_full() {
    for statement in [
        "x←{⍵,⍳500}¨⍳1E6",
        "x←{⍵ ⍵}⍣1E7⊢1 2",
        "v←⍬ ⋄ :While 1 ⋄ v,←⊂⍳100 ⋄ :End ⋄ 0",
        "∊{⍵ ⍵}⍣60⊢1E4⍴0.5",
        "1+{⍵ ⍵}⍣60⊢1",
    ] {
        assert_survives("--max-memory 50M", statement, &["WS FULL"]);
    }
}

#[test]
fn endless_recursion_is_an_error_with_a_short_trace() {
    for statement in ["{1+∇⍵}0", "x←'⍎x' ⋄ ⍎x", "f←{f¨⍵} ⋄ f 1 2", "∇ F\nF\n∇\nF", "+{(⍺⍺∘+∇∇⍵)+1}0"]
    {
        assert_survives("", statement, &["LIMIT ERROR"]);
    }
}

#[test]
fn deep_and_long_source_works_or_is_a_limit_error() {
    let times = |piece: &str| piece.repeat(200_000);
    for (open, close) in [("(", ")"), ("{", "}0"), ("x[", "]"), (":If 1 ⋄ ", " ⋄ :End")] {
        assert_survives("", &format!("{}1{}", times(open), times(close)), &["LIMIT ERROR"]);
    }
    for piece in ["1+", "-", "⌽", "x←", "1⌷,"] {
        assert_survives("", &format!("{}1", times(piece)), &[]);
    }
    for statement in [
        format!("({}⊢)1", times("⊢+")),
        format!("-{}1", times("¨")),
        format!("x←1 ⋄ ≢{}", times("x ")),
        format!("f←{}⊢ ⋄ f 1", times("⊢∘")),
    ] {
        assert_survives("", &statement, &[]);
    }
}

#[test]
fn a_deep_value_can_be_built_compared_and_dropped() {
    let run =
        session("", "x←{,⊂⍵}⍣200000⊢1 2 ⋄ y←{,⊂⍵}⍣200000⊢1 2\n(≡x)(x≡y)(≢∪x y)(∊1+x)≡200001 1 1(2 3)\nx\nx←y←0\nx\n");
    assert_eq!((run.out.as_str(), run.error_classes()), ("1\n0\n", vec!["LIMIT ERROR"]));
}

#[test]
fn a_statement_that_runs_out_of_memory_leaves_its_target() {
    let run = session("--max-memory 10M", "v←4E6⍴1 2\nv[1]←0.5\nv,←0.5\n(≢v),+/v\n");
    assert_eq!((run.out.as_str(), run.error_classes()), ("4000000 6000000\n", vec!["WS FULL"; 2]));
}

#[test]
fn a_function_that_doubles_with_each_step_can_be_stopped() {
    let page = "      f←⊢ ⋄ :For i :In ⍳60 ⋄ f←f⊣f ⋄ :End ⋄ f 1\n      f⍣¯1⊢1\n1\n      f\n1\n";
    let run = Folder::new().shell("timeout 120 \"$0\" check --max-memory 50M --timeout 0.2 -", page);
    assert_eq!(run.last_line(), "0 passed, 3 failed");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let run = Folder::new().shell("timeout 120 \"$0\" -e '{⎕←⍵ ⋄ ∇⍵+1}1' | head -n 2", "");
    assert_eq!(run, Run::success("1\n2\n"));
}

#[test]
fn a_full_disk_is_an_error_and_keeps_the_old_file() {
    let folder = Folder::new().with("old", "precious");
    assert_eq!(folder.shell("\"$0\" -e 1 >/dev/full", "").error_classes(), ["FILE ACCESS ERROR"]);
    for statement in [")save old", "(⊂⍕x)⎕NPUT 'old' 1", "(⊂⍕x)⎕NPUT 'old' 2", ")save missing/new"] {
        let run = folder.shell("trap '' XFSZ; ulimit -f 1; exec \"$0\"", format!("x←⍳1E4\n{statement}"));
        assert_eq!(
            (run.status, run.error_classes(), folder.read("old").as_str()),
            (Some(1), vec!["FILE ACCESS ERROR"], "precious")
        );
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

/// The session's output, and then its peak resident size in MiB.
fn peak(options: &str, statements: &str) -> (Run, f64) {
    let run = session(options, &format!("{statements}\n{}", resident("VmHWM")));
    let peak = run.last_line().parse().unwrap();
    (run, peak)
}

/// APL for a line of the process's status, in MiB.
fn resident(field: &str) -> String {
    format!("(⍎¯3↓7↓⊃{{⍵/⍨(⊂'{field}')≡¨5↑¨⍵}}⊃⎕NGET'/proc/self/status' 1)÷1024\n")
}

#[test]
fn the_process_stays_within_a_quarter_over_the_limit() {
    for (statements, out) in [
        ("v←⍳1E7 ⋄ ((⍳20)⌽¨⊂v)≡(⍳20)⌽¨⊂v", Some("1")),
        ("v←⍳4E6 ⋄ v[v]+←1 ⋄ ⊃v", Some("2")),
        ("v←⍳4E6 ⋄ (2↓v)←0 ⋄ +/v", Some("3")),
        ("≢{≢⍵}⌸⍳4E6", None),
        ("≢⍋?5E6⍴0", None),
        ("m←520 520⍴1J1 ⋄ ⊃m+.×m", Some("0J1040")),
        ("a←5000 20⍴⎕A ⋄ +/,a∧.=⍉a", Some("1923080")),
        ("x←⍳¨4E5⍴20 ⋄ x←0 ⋄ x←⍳¨15E4⍴200 ⋄ x←0 ⋄ ≢⍳2E7", Some("20000000")),
        ("x←⍳¨6E5⍴20 ⋄ x←x[1000×⍳600] ⋄ ≢⍳2.2E7", None),
        ("f←⊢ ⋄ :While 1 ⋄ f←f∘⊢ ⋄ :End\n)erase f", None),
    ] {
        let (run, peak) = peak("--max-memory 96M", statements);
        assert!(peak < 120.0, "{statements} took {peak} MiB");
        assert!(out.is_none_or(|out| run.out.lines().next() == Some(out)), "{statements}: {run:?}");
        assert!(run.error_classes().iter().all(|&class| class == "WS FULL"), "{statements}: {run:?}");
    }
}

#[test]
fn clear_gives_memory_back() {
    let run = session("", &format!("x←⍳¨1E6⍴20 ⋄ y←⍳3E7\n)clear\n{}", resident("VmRSS")));
    assert!(run.last_line().parse::<f64>().unwrap() < 40.0, "{run:?}");
}

#[test]
fn what_the_system_would_refuse_is_ws_full() {
    let input = "kept←7\nx←1E8⍴0.5\nx←⍳¨1E7⍴9\n{⍵+∇⍵+1}⍳9999\nkept\n";
    let run = Folder::new().shell("ulimit -v 400000; exec \"$0\" --max-memory 8G -i", input);
    assert_eq!((run.status, run.last_line(), run.error_classes()), (Some(0), "7", vec!["WS FULL"; 3]));
}

#[test]
fn a_time_limit_reaches_the_helper_threads() {
    let page = "      +⌿(⍳1E8)∘.|⍳2000\n      (1E6⍴⊂1E6⍴0.5)≡1E6⍴⊂1E6⍴0.5\n";
    let run = Folder::new().shell("timeout 120 \"$0\" check --threads 4 --timeout 0.5 -", page);
    assert_eq!(run.out.matches("TIMEOUT").count(), 2, "{run:?}");
}

/// Runs the program until it `is_ready`, and then sends it `signal`.
fn signalled(folder: &Folder, arguments: &[&str], input: &str, signal: &str, is_ready: impl Fn() -> bool) -> Run {
    let mut command = Command::new(PROGRAM);
    command
        .args(arguments)
        .current_dir(folder.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    // Tests that run in the background inherit an ignored SIGINT, which the program would go on ignoring.
    // SAFETY: `signal` may be called between fork and exec, and installs no handler here.
    unsafe { command.pre_exec(|| Ok(signal::signal(Signal::SIGINT, SigHandler::SigDfl).map(drop)?)) };
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    while !is_ready() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    folder.shell(&format!("kill -{signal} {}", child.id()), "");
    child.wait_with_output().unwrap().into()
}

#[test]
fn what_a_script_printed_outlives_a_signal() {
    // Writing a file sends the output on, so the line is printed after that.
    let script = "''⎕NPUT'ready' ⋄ 'printed' ⋄ {∇⍵}0";
    for (signal, arguments, status, out) in [
        ("INT", &["s"][..], None, "printed\n"),
        ("TERM", &["s"], None, "printed\n"),
        ("INT", &["-i", "s"], Some(0), "printed\n2\n"),
    ] {
        let folder = Folder::new().with("s", script);
        let is_ready = || folder.path("ready").exists() && (std::thread::sleep(Duration::from_millis(500)), true).1;
        let run = signalled(&folder, arguments, "1+1\n", signal, is_ready);
        assert_eq!((run.status, run.out.as_str()), (status, out));
    }
}

#[test]
fn a_signal_leaves_no_temporary_file_and_none_is_readable_by_others() {
    for (arguments, status) in [(&[][..], None), (&["-i"], Some(0))] {
        let folder = Folder::new().with("private", "secret");
        folder.shell("chmod 600 private", "");
        let modes =
            || std::fs::read_dir(folder.path("")).unwrap().map(|file| file.unwrap().metadata().unwrap().mode() & 0o777);
        let is_writing = || {
            Some(modes().collect::<Vec<_>>())
                .filter(|modes| modes.len() > 1)
                .inspect(|modes| assert_eq!(modes, &[0o600; 2]))
        };
        let run = signalled(&folder, arguments, "x←1E9⍴0 1\n)save private\n", "INT", || is_writing().is_some());
        assert_eq!((run.status, modes().count(), folder.read("private").as_str()), (status, 1, "secret"));
    }
}

#[test]
fn writing_follows_a_link_to_a_file_that_is_not_there_yet() {
    let folder = Folder::new();
    folder.shell("mkdir in; ln -s in/real link; exec \"$0\"", "'text'⎕NPUT'link' 1");
    assert_eq!((folder.read("in/real").as_str(), folder.path("link").is_symlink()), ("text\n", true));
}

#[test]
fn a_search_keeps_to_the_limits_of_time_and_memory() {
    let builder = aplomb::Interpreter::builder().memory(16 << 20).time_limit(std::time::Duration::from_millis(300));
    let mut apl = builder.build(std::io::sink());
    for (search, class) in [
        ("'(?=.*[xy])a'⎕S 0⊢9E5⍴'a'", "TIMEOUT"),
        ("'^(a|aa){1,60}(?=.*+[xy])'⎕S 0⊢9E4⍴'a'", "TIMEOUT"),
        ("'^((a)|(b))*$'⎕S 0⊢2E6⍴'ab'", "WS FULL"),
    ] {
        assert_eq!(apl.run(search).map_err(|error| error.class_name()), Err(class.into()), "{search}");
    }
}

#[test]
fn circles_of_namespaces_make_way_for_an_array() {
    for line in [
        "{a←⎕NS⍬ ⋄ a.self←a ⋄ a.data←⍵+0.5+⍳2E5 ⋄ 0}¨⍳200",
        "{≢1E6⍴⍵}{a←⎕NS⍬ ⋄ a.self←a ⋄ a.data←0.5+⍳1E6 ⋄ ⍵}0.5 1",
        "{≢⍵+0.5+⍳1E6}{a←⎕NS⍬ ⋄ a.self←a ⋄ a.data←0.5+⍳1E6 ⋄ ⍵}0",
    ] {
        let mut apl = aplomb::Interpreter::builder().memory(15 << 20).build(std::io::sink());
        assert_eq!(apl.run(line).map_err(|error| error.report()), Ok(()), "{line}");
    }
}

#[test]
fn only_what_can_be_reached_is_kept() {
    let mut apl = crate::support::interpreter();
    apl.run("start←⎕WA ⋄ Megabytes←{⌊0.5+(start-⎕WA)÷1E6}").unwrap();
    for (line, claim) in [
        ("'tree.leaf'⎕NS⍬ ⋄ tree.data←1E6⍴0.5 1 ⋄ leaf←tree.leaf ⋄ ⎕EX'tree'", "8 1E6≡(Megabytes 0),≢leaf.##.data"),
        ("leaf←0", "0=Megabytes 0"),
        ("a←⎕NS⍬ ⋄ a.ring←⊂1(back:a ⋄ data:1E6⍴0.5 1) ⋄ a←0", "0=Megabytes 0"),
        ("a←⎕NS⍬ ⋄ a.data←1E6⍴0.5 1 ⋄ a.f←a.{≢data} ⋄ a.g←a∘{⍺} ⋄ a.h←a{⍺⍺} ⋄ f←a.f ⋄ a←0", "8 1E6≡(Megabytes 0),f 0"),
        ("⎕EX'f'", "0=Megabytes 0"),
        ("most←40{⍺=0:Megabytes 0 ⋄ (⍺-1)∇ ⍵+1}0.5+⍳1E6", "most≤32"),
        ("parts←{1E5↑⍵+0.5+⍳1E6}¨⍳5", "4=Megabytes 0"),
    ] {
        apl.run(line).unwrap();
        crate::support::assert_holds(&mut apl, claim);
    }
}
