/* The version, and what every public header needs. */
#ifndef ALLOCKIT_API_H
#define ALLOCKIT_API_H

#define ALLOCKIT_VERSION "0.2.0"

/* Marks what the shared library exports; all else in it is hidden. */
#ifdef __cplusplus
#define AK_API extern "C" __attribute__((visibility("default")))
#else
#define AK_API extern __attribute__((visibility("default")))
#endif

#endif
