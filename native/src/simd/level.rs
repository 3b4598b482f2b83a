use std::sync::atomic::{AtomicU8, Ordering};

/// A set of instructions that the core has kernels for.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Level {
    /// With AVX-512 F, BW, DQ and VL, and all of `Avx2`.
    Avx512Vnni,
    /// With all of `Avx2`.
    AvxVnni,
    /// With FMA, BMI1, BMI2 and POPCNT.
    Avx2,
    NeonDot,
    /// The 128-bit vectors that every processor of the target has.
    Portable,
}

static CURRENT: AtomicU8 = AtomicU8::new(Level::Portable as u8);

impl Level {
    /// Fastest first.
    const ALL: [Self; 5] = [Self::Avx512Vnni, Self::AvxVnni, Self::Avx2, Self::NeonDot, Self::Portable];

    /// Those that this processor can run, fastest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|level| level.is_supported())
    }

    /// The level that the host has chosen for this process. It is always supported.
    pub fn current() -> Self {
        Self::ALL[usize::from(CURRENT.load(Ordering::Relaxed))]
    }

    pub fn make_current(self) {
        assert!(self.is_supported());
        CURRENT.store(self as u8, Ordering::Relaxed);
    }

    pub fn name(self) -> &'static str {
        ["avx512-vnni", "avx-vnni", "avx2", "neon-dot", "portable"][self as usize]
    }

    pub fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        macro_rules! has {
            ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512Vnni => {
                Self::Avx2.is_supported() && has!("avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vnni")
            }
            #[cfg(target_arch = "x86_64")]
            Self::AvxVnni => Self::Avx2.is_supported() && has!("avxvnni"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2", "fma", "bmi1", "bmi2", "popcnt"),
            #[cfg(target_arch = "aarch64")]
            Self::NeonDot => std::arch::is_aarch64_feature_detected!("dotprod"),
            _ => self == Self::Portable,
        }
    }
}
