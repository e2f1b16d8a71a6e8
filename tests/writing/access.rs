//! Modes and ACLs.

use pretty_assertions::assert_eq;

use crate::common::Sandbox;
use crate::{BUILD, mode, sandbox_for, script_sandbox, set_files};

#[test]
fn new_files_scripts_and_folders_follow_the_umask() {
    for (umask, plain, executable) in
        [("022", "644", "755"), ("077", "600", "700"), ("002", "664", "775")]
    {
        let sandbox = script_sandbox();
        let ran = sandbox
            .run(&format!("umask {umask}; torok build -t t.oct -o out one.blok && out/run"))
            .succeeds();
        assert_eq!(ran.stdout, "one\n");
        let modes = ["out/sub/plain", "out/run", "out/sub", "out"].map(|name| mode(&sandbox, name));
        assert_eq!(modes, [plain, executable, executable, executable]);
    }
}

#[test]
fn replaced_files_keep_their_mode() {
    let sandbox = script_sandbox();
    sandbox
        .run("torok build -t t.oct -o out one.blok && chmod 440 out/sub/plain && chmod 710 out/run")
        .succeeds();
    sandbox.run("umask 077; torok build -t t.oct -o out two.blok").succeeds();
    assert_eq!(sandbox.read("out/sub/plain"), "two");
    assert_eq!([mode(&sandbox, "out/sub/plain"), mode(&sandbox, "out/run")], ["440", "710"]);
}

#[test]
fn a_script_gets_back_its_execute_permission() {
    let sandbox = script_sandbox();
    sandbox.run("torok build -t t.oct -o out one.blok && chmod 640 out/run").succeeds();
    sandbox
        .run("torok build -t t.oct -o out one.blok --check")
        .fails_with(&["lacks execute permission"]);
    assert_eq!(mode(&sandbox, "out/run"), "640");
    sandbox.run("torok build -t t.oct -o out one.blok").succeeds();
    assert_eq!(mode(&sandbox, "out/run"), "750");
}

#[test]
fn ones_own_setuid_file_stays_so() {
    let sandbox = script_sandbox();
    sandbox.run("torok build -t t.oct -o out one.blok && chmod 4750 out/run").succeeds();
    sandbox.run("torok build -t t.oct -o out two.blok").succeeds();
    assert_eq!(
        (mode(&sandbox, "out/run"), sandbox.read("out/run")),
        ("4750".into(), "echo two".into())
    );
}

#[cfg(target_os = "linux")]
mod acls {
    use pretty_assertions::assert_eq;

    use super::*;

    const ACCESS: &str = "system.posix_acl_access";

    /// An ACL, as Linux stores it, that lets `user` read and write.
    fn acl_for(user: u32) -> Vec<u8> {
        let entries: [(u16, u16, u32); 5] =
            [(1, 6, !0), (2, 6, user), (4, 4, !0), (0x10, 6, !0), (0x20, 0, !0)];
        let bytes = entries.map(|(tag, rights, id)| {
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
        });
        [2u32.to_le_bytes().to_vec(), bytes.concat()].concat()
    }

    fn acl(sandbox: &Sandbox, name: &str) -> Option<Vec<u8>> {
        xattr::get(sandbox.path(name), ACCESS).unwrap()
    }

    #[test]
    fn a_new_file_gets_its_folders_default_acl_and_a_replaced_one_keeps_its_own() {
        let sandbox = sandbox_for(r#""shared/own": "old", "shared/bare": "old""#);
        sandbox.run(BUILD).succeeds();
        xattr::set(sandbox.path("out/shared/own"), ACCESS, &acl_for(71)).unwrap();
        xattr::set(sandbox.path("out/shared"), "system.posix_acl_default", &acl_for(72)).unwrap();

        set_files(
            &sandbox,
            "d.json",
            r#""shared/own": 1, "shared/bare": 1, "shared/new": 1, "shared/a/b": 1, "apart": 1"#,
        );
        sandbox.run(BUILD).succeeds();
        let found = ["shared/own", "shared/bare", "shared/new", "shared/a/b", "apart"]
            .map(|name| acl(&sandbox, &format!("out/{name}")));
        assert_eq!(found, [Some(acl_for(71)), None, Some(acl_for(72)), Some(acl_for(72)), None]);
        assert_eq!(sandbox.tree("out").into_values().collect::<Vec<_>>(), ["1"; 5]);
    }
}
