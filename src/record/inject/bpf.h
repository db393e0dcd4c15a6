/* Runs a seccomp filter as the kernel would. */
#ifndef RECORD_INJECT_BPF_H
#define RECORD_INJECT_BPF_H

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdint.h>

/* What the filter returns for a system call. It may be one that the kernel would refuse. */
uint32_t bpf_run(const struct sock_fprog *filter, const struct seccomp_data *call);

#endif
