/* What a compiled malloc-lab solution tells the worker about itself: it exports an int of these
 * bits, by the name AK_LAB_TRAITS. */
#ifndef AK_LAB_TRAITS_H
#define AK_LAB_TRAITS_H

#define AK_LAB_TRAITS "allockit_lab_traits"

enum {
    AK_LAB_BOOL_INIT = 1,
    AK_LAB_BOOL_CHECKHEAP = 2,
    AK_LAB_CLASSIC_CHECK = 4,
    AK_LAB_INT_SBRK = 256,
    AK_LAB_MAPS_PAGES = 512,
    AK_LAB_DRIVER_ZEROES = 1024
};

/* The bits from here up are ALIGNMENT, or 0 if none is given. */
enum { AK_LAB_ALIGNMENT_SHIFT = 16 };

/* The names of a uint64_t and a string: the most heap that the course's headers allow, and the
 * macro that says so. They are absent if there is no such macro. */
#define AK_LAB_LIMIT "allockit_lab_limit"
#define AK_LAB_LIMIT_NAME "allockit_lab_limit_name"

#endif
