# allocrec and the library that it injects.
