/* The terms on which a malloc-lab solution runs. Every report of one states them. */
#ifndef AK_LAB_TERMS_H
#define AK_LAB_TERMS_H

#include <stdint.h>

/* What chose the width of its pointers. */
enum ak_lab_chooser {
    AK_LAB_BY_DEFAULT,
    AK_LAB_BY_OPTION,
    AK_LAB_BY_FLAGS,
    AK_LAB_BY_MAKEFILE,
    AK_LAB_BY_TRIAL,
};

struct ak_lab_terms {
    uint32_t bits;      /* 32 or 64; 0 for an allocator that is no solution */
    uint32_t chooser;   /* an enum ak_lab_chooser */
    uint32_t alignment; /* 0 until a worker has loaded it */
};

#endif
