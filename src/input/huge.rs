//! Reading a huge file on two cores, into large pages.
//!
//! Most of the time of a plain read goes on faulting in new memory. Huge pages need far fewer faults.

use std::fs::File;

use memmap2::MmapMut;

/// The size from which it pays.
pub(super) const FROM: u64 = 16 << 20;

/// The `size` bytes of `file`, whose position stays as it is. `None` leaves it to a plain read,
/// which also deals with errors and with a file that has changed its size.
#[cfg(target_os = "linux")]
pub(super) fn read(file: &File, size: usize) -> Option<MmapMut> {
    use std::os::unix::fs::FileExt;
    use std::thread;

    let mut memory = MmapMut::map_anon(size).ok()?;
    // A kernel without large pages refuses, which costs only time.
    let _ = memory.advise(memmap2::Advice::HugePage);
    let half = size / 2;
    let (first, second) = memory.split_at_mut(half);
    thread::scope(|scope| {
        let read_second = || file.read_exact_at(second, half as u64);
        let helper = thread::Builder::new().spawn_scoped(scope, read_second).ok()?;
        let own = file.read_exact_at(first, 0);
        helper.join().ok()?.and(own).ok()
    })?;
    (file.read_at(&mut [0], size as u64).ok()? == 0).then_some(memory)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn read(_: &File, _: usize) -> Option<MmapMut> {
    None
}
