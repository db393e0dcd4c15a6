/* What a compiled malloc-lab solution tells the worker about itself: it exports an int of these
 * bits, by the name AK_LAB_TRAITS. */
#ifndef AK_LAB_TRAITS_H
#define AK_LAB_TRAITS_H

#define AK_LAB_TRAITS "allockit_lab_traits"

enum { AK_LAB_BOOL_INIT = 1, AK_LAB_BOOL_CHECKHEAP = 2 };

#endif
