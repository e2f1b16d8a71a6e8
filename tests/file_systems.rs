//! Writing on real file systems of other kinds. These tests mount them, so they need Linux, root
//! and the packages that `.ci/run` installs: `cargo test --test file_systems`.

mod common;

use common::Sandbox;
use pretty_assertions::assert_eq;

const EXFAT: &str = "truncate -s 16M image; mkfs.exfat image > /dev/null
    device=$(losetup -f --show image); mount.exfat-fuse $device m > /dev/null 2>&1; losetup -d $device";

/// Runs `script` after `mount` has put a file system on `m`. Gives all that it printed.
fn on(mount: &str, script: &str) -> String {
    let sandbox = Sandbox::with(&[
        ("files.tpl", "{{for name: files}}{{file name}}{{.}}{{end}}{{end}}"),
        ("p/deck.tpl", "{{\"x\" * n}}"),
        ("p/mesh", &"points\n".repeat(30_000)),
    ]);
    let helpers = r#"data() { printf '{"files": {%s}}' "$2" > "$1"; }; cases() { yes "{\"n\": $2}" | head -n $1 > in.jsonl; }"#;
    let whole = format!(
        "set -e; mkdir m; trap 'umount -l m' EXIT\n{mount}\nset +e\n{helpers}\n({script}) 2>&1; \
         true"
    );
    sandbox.write("script", whole);
    // The mounts are private to the script, so they end with it.
    sandbox.run("unshare --mount sh script").succeeds().stdout
}

#[track_caller]
fn assert_has(printed: &str, pieces: &[&str]) {
    pieces.iter().for_each(|piece| assert!(printed.contains(piece), "no {piece:?} in:\n{printed}"));
}

#[test]
fn a_bind_mount_hides_no_input_and_no_template_folder() {
    let script = r#"data real/d.json '"d.json": "lost"'; torok build -t files.tpl -o m real/d.json; cat real/d.json
        mount --bind p real; torok build -t p -o real/out m/d.json"#;
    let printed = on("mkdir real; mount --bind real m", script);
    assert_has(&printed, &["own input `real/d.json`", "{\"files\"", "lies in the template folder"]);
}

#[test]
fn outputs_cross_into_other_mounts() {
    for mount in ["mkdir real; mount --bind real m", "mount -t tmpfs none m"] {
        let script = r#"printf old > m/a; chmod 640 m/a; data d.json '"m/a": "new", "m/b/c": "!"'
            torok build -t files.tpl d.json; cat m/a m/b/c; stat -c ' %a' m/a; ls -A m; ls -A | grep torok"#;
        assert_eq!(on(mount, script), "new! 640\na\nb\n");
    }
}

#[test]
fn names_that_differ_in_case_clash_where_case_is_ignored() {
    let script = r#"data Run.json '"x": 1'; data run.json '"X": 2'; data both.json '"K": 1, "k": 2'
        torok batch -t files.tpl -o m/out Run.json run.json
        torok batch -t files.tpl -o m --flat Run.json run.json
        torok build -t files.tpl -o m both.json
        mkdir -p in/run; cp Run.json in; data in/run/X.json ''; torok batch -t files.tpl -o m/out in
        data m/d.json '"D.JSON": "lost"'; torok build -t files.tpl -o m m/d.json
        echo left: $(ls -A m)"#;
    let expected = [
        "`Run.json` and `run.json` would both write to `m/out/run`",
        "`Run.json` and `run.json` both write `m/X`",
        "the outputs `K` and `k` would be one file",
        "the output `x` is in the way of the outputs of `in/run/X.json`",
        "own input `m/d.json`",
        "left: d.json\n",
    ];
    assert_has(&on(EXFAT, script), &expected);
}

#[test]
fn a_file_system_without_modes_and_links_is_written_and_refuses_only_links() {
    let script =
        "for n in 1 2; do cases 2 $n; torok batch -t p -o m/out in.jsonl; done; cat m/out/in/2/deck
        torok batch -t p -o m/linked in.jsonl --link mesh";
    assert_has(&on(EXFAT, script), &["xxerror", "cannot make hard links", "leave out `--link`"]);
}

#[test]
fn fuse_is_left_without_staging_folders() {
    let script = "cases 3 1; torok batch -t p -o m/out in.jsonl; cases 3 2; torok batch -t p -o m/out in.jsonl
        torok batch -t p --archive m/a.tar in.jsonl; torok compile p -o m/p.tfc
        mkfifo never.json; torok batch -t p --archive m/b.tar in.jsonl never.json -j 1 & exec 3> never.json
        kill $!; wait $! 2> /dev/null; echo $(ls -A real real/out)";
    assert_eq!(on("mkdir real; bindfs real m", script), "real: a.tar out p.tfc real/out: in\n");
}

#[test]
fn new_files_get_a_setgid_folders_group_and_replaced_ones_keep_their_owners() {
    let script = r#"mkdir -p m/team m/in/team; chgrp 71 m/team m/in/team; chmod g+s m/team m/in/team
        echo old > m/theirs; chown 72:73 m/theirs; chmod 6755 m/theirs
        data d.json '"team/new": 1, "team/a/b": 1, "plain": 1, "theirs": 1'; torok build -t files.tpl -o m d.json
        mkdir -p data/in/team; data data/in/team/case.json '"deck": 1'; torok batch -t files.tpl -o m data
        cd m; stat -c '%n %u:%g' team/new team/a/b in/team/case/deck plain; stat -c '%u:%g %a' theirs"#;
    let expected = "team/new 0:71\nteam/a/b 0:71\nin/team/case/deck 0:71\nplain 0:0\n72:73 755\n";
    assert_eq!(on("mount -t tmpfs none m", script), expected);
}

#[test]
fn a_full_disk_leaves_only_whole_outputs() {
    let script = "cases 40 100000
        for place in '-o m/new' '-o m' '-o m/new --link mesh' '--archive m/a.tar'; do
            torok batch -t p in.jsonl $place 2> log; echo $? $(grep -m 1 -o 'no space left' log)
            find m -name '.*' -o -type f ! -size 100000c ! -size 210000c
            test $(find m -name deck | wc -l) = $(find m -name mesh | wc -l) || echo a case is incomplete
            rm -rf m/*
        done";
    assert_eq!(on("mount -t tmpfs -o size=2M none m", script), "1 no space left\n".repeat(4));
}

#[test]
fn linking_survives_the_limit_on_links() {
    let mount =
        "truncate -s 400M image; mkfs.ext4 -q -b 1024 -N 150000 image; mount -o loop image m";
    let script = "rm p/deck.tpl; mv p/mesh 'p/mesh{{n}}'; cases 65100 1
        for run in 1 2; do torok batch -t p -o m/out in.jsonl --link '*'; find m/out -type f -printf '%i\n' > inodes
            echo $(wc -l < inodes) $(sort -u inodes | wc -l); done";
    assert_eq!(on(mount, script), "65100 2\n65100 2\n");
}

#[test]
fn large_copies_share_their_blocks_where_there_are_reflinks() {
    let mount = "truncate -s 400M image; mkfs.xfs -q image; mount -o loop image m";
    // Forty real copies would not fit.
    let script = "cp -r p m; head -c 50M /dev/urandom > m/p/mesh; cases 40 1
        torok batch -t m/p -o m/out in.jsonl && cmp m/p/mesh m/out/in/40/mesh && echo same";
    assert_eq!(on(mount, script), "same\n");
}

#[test]
fn synced_outputs_survive_a_power_cut() {
    let mount = "truncate -s 32M image; mkfs.ext4 -q image; \
         mount -o loop,commit=600,noauto_da_alloc image m";
    // A copy of the disk, taken while it is mounted, is what a power cut would leave.
    let script = r#"after_cut() { cp image cut; mkdir -p c; mount -o loop cut c; echo $(cat c/$1 2> /dev/null | wc -c); umount c; }
        run() { cases $1 $2; shift 2; torok batch -t p in.jsonl "$@"; }
        run 2 1 -o m/a/out; after_cut 'a/out/in/*/deck'
        run 2 1 -o m/a/out --sync; after_cut 'a/out/in/*/deck'
        run 3 5 -o m/a/out --sync; after_cut 'a/out/in/*/deck'
        run 2 1 -o m/b/new --sync --link mesh; after_cut 'b/new/in/*/*'
        run 1 1 --archive m/c/a.tar --sync; after_cut c/a.tar"#;
    assert_eq!(on(mount, script), "0\n2\n15\n420002\n212992\n");
}
