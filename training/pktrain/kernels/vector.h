// Arithmetic in the vector extensions of GCC and Clang, so that any CPU can run it.
#pragma once
#include <stdint.h>
#include <string.h>

#ifdef __AVX512BF16__
#define LANES 16
#else
#define LANES 8
#endif
#define INLINE static inline __attribute__((always_inline))

typedef uint16_t bf16;
typedef uint32_t bf16_pair;
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint32_t words __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint16_t halves __attribute__((vector_size(2 * LANES), aligned(2), may_alias));

#define FLOATS(pointer) (*(floats *)(pointer))
#define WORDS(pointer) (*(words *)(pointer))
#define HALVES(pointer) (*(halves *)(pointer))

INLINE floats splat(float value) { return value - (floats){0}; }

#ifdef __AVX512BF16__
#include <immintrin.h>
INLINE words widen(const bf16 *from) { return (words)_mm512_cvtepu16_epi32((__m256i)HALVES(from)); }
INLINE void store_bf16(bf16 *to, floats v) { HALVES(to) = (halves)_mm512_cvtneps_pbh(v); }
INLINE floats limit(floats v, float bound) {
  return _mm512_min_ps(_mm512_max_ps(v, splat(-bound)), splat(bound));
}
#elif defined(__AVX2__)
#include <immintrin.h>
INLINE words widen(const bf16 *from) { return (words)_mm256_cvtepu16_epi32((__m128i)HALVES(from)); }
INLINE void store_bf16(bf16 *to, floats v) {
  __m256i high = (__m256i)(((words)v + 0x8000) >> 16);
  HALVES(to) = (halves)_mm_packus_epi32(_mm256_castsi256_si128(high), _mm256_extracti128_si256(high, 1));
}
INLINE floats limit(floats v, float bound) {
  return _mm256_min_ps(_mm256_max_ps(v, splat(-bound)), splat(bound));
}
#else
INLINE words widen(const bf16 *from) { return __builtin_convertvector(HALVES(from), words); }
INLINE void store_bf16(bf16 *to, floats v) {
  HALVES(to) = __builtin_convertvector(((words)v + 0x8000) >> 16, halves);
}
INLINE floats limit(floats v, float bound) {
  for (int i = 0; i < LANES; i++) v[i] = v[i] > bound ? bound : v[i] < -bound ? -bound : v[i];
  return v;
}
#endif

INLINE floats load_bf16(const bf16 *from) { return (floats)(widen(from) << 16); }

// The [7/6] Padé approximant, within 1e-4 of tanh.
INLINE floats fast_tanh(floats v) {
  floats x = limit(v, 4.97f), s = x * x;
  return x * (135135.f + s * (17325.f + s * (378.f + s))) /
         (135135.f + s * (62370.f + s * (3150.f + s * 28.f)));
}

INLINE floats fast_sigmoid(floats v) { return 0.5f + 0.5f * fast_tanh(0.5f * v); }
