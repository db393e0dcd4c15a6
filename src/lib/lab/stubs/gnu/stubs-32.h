/* Stands in for the one header that compiling the 32-bit worker needs from libc6-dev-i386. The real
 * one lists the calls that always fail there, and the worker does not ask. */
