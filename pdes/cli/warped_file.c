#include "warped_file.h"

#include <string.h>

/* JSON can spell control characters, and what is copied here may reach a terminal. */
static void copy_printable(char *to, const char *from, size_t length)
{
    memcpy(to, from, length);
    to[length] = '\0';
    for (size_t at = 0; at < length; at++) {
        if ((unsigned char)to[at] < ' ' || to[at] == '\x7f')
            to[at] = '?';
    }
}

void warped_enter(struct warped_file *file, const char *name)
{
    size_t start = file->key_lengths[file->depth] + (file->depth > 0);
    size_t length = strlen(name);
    if (file->depth == WARPED_MOST_DEPTH) {
        pdes_text_fail(file->text, "keys are nested deeper than the limit of %d",
                       WARPED_MOST_DEPTH);
    } else if (start + length >= sizeof file->key) {
        pdes_text_fail(file->text, "a key, with its sections, is longer than the limit of %d bytes",
                       WARPED_KEY_SIZE - 1);
    } else {
        if (file->depth > 0)
            file->key[start - 1] = '.';
        copy_printable(file->key + start, name, length);
        file->key_lengths[++file->depth] = start + length;
    }
}

void warped_assign(struct warped_file *file, const char *value, size_t length)
{
    static const char ellipsis[] = "...";
    if (file->count == WARPED_MOST_SETTINGS) {
        pdes_text_fail(file->text, "more settings than the limit of %d", WARPED_MOST_SETTINGS);
        return;
    }
    struct warped_setting *setting = &file->settings[file->count++];
    memcpy(setting->key, file->key, sizeof setting->key);
    setting->line = pdes_text_line(file->text);

    for (; length > 0 && value[0] == ' '; value++)
        length--;
    while (length > 0 && value[length - 1] == ' ')
        length--;
    size_t room = sizeof setting->value - sizeof ellipsis;
    copy_printable(setting->value, value, length < room ? length : room);
    if (length > room)
        memcpy(setting->value + room, ellipsis, sizeof ellipsis);
}

void warped_leave(struct warped_file *file)
{
    if (file->depth > 0)
        file->key[file->key_lengths[--file->depth]] = '\0';
}
