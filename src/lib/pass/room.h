/* How much memory the machine and this process's control groups can spare. */
#ifndef AK_PASS_ROOM_H
#define AK_PASS_ROOM_H

#include <stdint.h>

/* The least that any memory cgroup above this process has left, in bytes; UINT64_MAX if none has a
 * limit. `root` is put before each path under /proc and /sys, and is "" for the real ones. */
uint64_t ak_cgroup_room(const char *root);

#endif
