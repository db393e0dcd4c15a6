/* C++'s operators new and delete. */
#ifndef RECORD_INJECT_OPERATORS_H
#define RECORD_INJECT_OPERATORS_H

/* Finds the next definition of each. Called once, in an aside, after next_resolve. */
void operators_resolve(void);

#endif
