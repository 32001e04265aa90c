/* The kernel's inner loops, compiled once per instruction set and chosen at run time. */
#ifndef BOLASSO_VECTOR_H
#define BOLASSO_VECTOR_H

#include <math.h>
#include <stddef.h>
#include <string.h>

/* vector_loops.h documents each entry. */
typedef struct {
    const char *name;
    double (*dot)(const double *, const double *, int);
    void (*dot_columns)(const double *, ptrdiff_t, int, const double *, int, double *);
    void (*subtract_columns)(const double **, const double *, int, int, double *);
    void (*solve_lower)(const double *, ptrdiff_t, const double *, int, double *);
    void (*solve_upper)(const double *, ptrdiff_t, const double *, int, double *);
    void (*rotate_up)(double *, double *, double, double, int);
    int (*find_reaching)(const float *, const float *, float, float, int, int *);
} VectorCode;

#define NAME(name) name##_portable
#define LABEL "portable"
#define TARGET
#ifdef __GNUC__
#define LANES 2
#else
#define LANES 1
#endif
#include "vector_loops.h"

#if defined(__GNUC__) && defined(__x86_64__)
#define NAME(name) name##_avx2
#define LABEL "avx2"
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#include "vector_loops.h"

#define NAME(name) name##_avx512
#define LABEL "avx512"
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define LANES 8
#include "vector_loops.h"
#endif

/* The codes that this processor runs, from the plainest up; NULL past the last. */
static const VectorCode *vector_code_at(int level) {
#if defined(__GNUC__) && defined(__x86_64__)
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (level == 1 && avx2) return &code_avx2;
    if (level == 2 && avx2 && __builtin_cpu_supports("avx512f")) return &code_avx512;
#endif
    return level == 0 ? &code_portable : NULL;
}

#endif
