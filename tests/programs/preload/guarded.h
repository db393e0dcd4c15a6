/* A library that allocates under a lock of its own, and holds that lock across fork. */
#ifndef GUARDED_H
#define GUARDED_H

void guarded_work(void);

#endif
