//! A type for each [`Level`](super::Level), on which the vector traits are implemented.

/// Only `dispatch!` names these types, once it has checked that the processor has their instructions. That is what
/// makes their intrinsics safe to call.
pub trait Isa: Copy + 'static {
    /// Runs `work`, which must be `#[inline(always)]`, in a function of its own that may use the instructions.
    fn compiled<Output>(work: impl FnOnce() -> Output) -> Output;
}

macro_rules! isa {
    ($name:ident $(, $features:literal)?) => {
        #[derive(Clone, Copy)]
        pub struct $name;

        impl Isa for $name {
            #[inline(always)]
            fn compiled<Output>(work: impl FnOnce() -> Output) -> Output {
                $(#[target_feature(enable = $features)])?
                #[inline(never)]
                unsafe fn enter<Output>(work: impl FnOnce() -> Output) -> Output {
                    work()
                }
                // SAFETY: see `Isa`.
                unsafe { enter(work) }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
isa!(Avx512Vnni, "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vnni");
#[cfg(target_arch = "x86_64")]
isa!(AvxVnni, "avx2,fma,bmi1,bmi2,popcnt,avxvnni");
#[cfg(target_arch = "x86_64")]
isa!(Avx2, "avx2,fma,bmi1,bmi2,popcnt");
#[cfg(target_arch = "aarch64")]
isa!(NeonDot, "neon,dotprod");
isa!(Portable);
// AVX-VNNI's instructions in AVX-512's encoding, which more computers can test.
#[cfg(all(test, target_arch = "x86_64"))]
isa!(AvxVnniTwin, "avx2,fma,avx512f,avx512vl,avx512vnni");
