/* How to get from a function's frame to its caller's, from the unwind tables of x86-64. They hold
 * a program for each function, whose instructions are those of DWARF 5, section 6.4. */
#ifndef SUPPORT_UNWIND_RULE_H
#define SUPPORT_UNWIND_RULE_H

#include <stdint.h>

enum tsx_frame_base {
    TSX_BASE_STACK_POINTER,
    TSX_BASE_FRAME_POINTER,
    TSX_BASE_NONE,  /* the stack ends here, or needs more than a rule can say */
    TSX_BASE_STALE, /* for those who keep rules: the code has been unloaded */
};

/* A frame's *top* is the caller's stack pointer, DWARF's CFA. The return address is just below. */
struct tsx_unwind_rule {
    int32_t top;                 /* from the base */
    int16_t saved_frame_pointer; /* from the top; 0 if the register still has the caller's */
    uint8_t base;
};

/* For the function that a call returns to at `address`. `index` is the .eh_frame_hdr of its
 * module, or NULL. */
struct tsx_unwind_rule tsx_unwind_rule_at(const void *index, const void *address);

#endif
