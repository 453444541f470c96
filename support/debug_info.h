/* From addresses to names in the source, as debug_name.h shortens them. Without libdw it knows
 * none. libtsxsim contains this and what it uses, so their names have a prefix. */
#ifndef SUPPORT_DEBUG_INFO_H
#define SUPPORT_DEBUG_INFO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For this process. NULL, which the other calls accept, if there is no libdw or it cannot read. */
struct tsx_debug_info *tsx_debug_open(void);
/* Likewise for an executable or a library, whose addresses are the offsets that addr2line takes. */
struct tsx_debug_info *tsx_debug_open_file(const char *path);
void tsx_debug_close(struct tsx_debug_info *info);

/* What is not known is NULL or 0. The texts last only for the visit. */
struct tsx_frame {
    const char *function;
    const char *file;
    int line;
};

/* Whether it is known to be the user's code, and not from a header of the system's or of ours. */
bool tsx_debug_is_users(const struct tsx_frame *frame);

typedef void tsx_frame_visitor(const struct tsx_frame *frame, void *context);

/* Visits each function that has code at the address, innermost first: always at least one. */
void tsx_debug_frames(struct tsx_debug_info *info, const void *address, tsx_frame_visitor *visit,
                      void *context);

/* The static variable that the address lies in, or NULL. The name lasts until the close. */
const char *tsx_debug_variable(struct tsx_debug_info *info, const void *address, size_t *offset);

#endif
