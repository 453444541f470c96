/* A wrapper's name ends in a phrase that has only the words below, among them a kind of lock and
 * something that is done to one: mutex_enter, or just lock. One other word may come first, as in
 * item_lock. The kind may end the name of the class, as in CondVar::Wait, and is all that a
 * constructor needs. */
#include "wrapper.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum role {
    KIND = 1 << 0,
    TAKES = 1 << 1,
    CREATES = 1 << 2,
    DETAIL = 1 << 3,
    OWN_WORK = 1 << 4, /* the function does more than wrap, as update_with_lock() does */
};

static const struct {
    unsigned roles;
    const char *words;
} vocabulary[] = {
    {KIND | TAKES, " lock trylock timedlock rdlock wrlock tryrdlock trywrlock timedrdlock "
                   "timedwrlock readlock writelock relock unlock locker "},
    {KIND, " mutex mtx rwlock spinlock cond condvar condition cv "},
    {TAKES, " enter acquire take try guard wait timedwait signal broadcast notify wake "},
    {CREATES, " new init initialize create alloc make "},
    {DETAIL, " all one for until timed timeout read reader write writer shared exclusive rw spin "
             "rec recursive scoped unique var variable thread pthread posix impl internal slow "},
    {OWN_WORK, " test bench check run do use hold with without under in and no "},
};

enum {
    MOST_WORDS = 16
};

struct phrase {
    unsigned roles[MOST_WORDS]; /* 0 for a word that is not known */
    size_t count;
};

struct part {
    const char *text;
    size_t length;
};

static unsigned roles_of(const char *word, size_t length)
{
    char spaced[24];
    (void)snprintf(spaced, sizeof spaced, " %.*s ", (int)length, word);
    for (char *letter = spaced; *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    for (size_t i = 0; i < sizeof vocabulary / sizeof *vocabulary; i++)
        if (strstr(vocabulary[i].words, spaced) != NULL)
            return vocabulary[i].roles;
    return 0;
}

/* At the L of each of mutexLock and RWLock. */
static bool starts_word(const char *at)
{
    return isupper((unsigned char)at[0]) &&
           (!isupper((unsigned char)at[-1]) || islower((unsigned char)at[1]));
}

static void add_words(struct phrase *phrase, struct part part)
{
    const char *end = part.text + part.length;
    for (const char *word = part.text, *next; word < end; word = next) {
        next = word + 1;
        if (!isalpha((unsigned char)*word))
            continue;
        while (next < end && isalpha((unsigned char)*next) && !starts_word(next))
            next++;
        if (phrase->count == MOST_WORDS)
            phrase->roles[MOST_WORDS - 1] = OWN_WORK;
        else
            phrase->roles[phrase->count++] = roles_of(word, (size_t)(next - word));
    }
}

/* The last two parts of a qualified name, without their template arguments. */
static void split(const char *name, struct part *owner, struct part *own)
{
    *owner = (struct part){name, 0};
    *own = (struct part){name, strcspn(name, "<:")};
    int depth = 0;
    for (const char *at = name; *at != '\0'; at++) {
        depth += (*at == '<') - (*at == '>');
        if (depth == 0 && at[0] == ':' && at[1] == ':') {
            *owner = *own;
            *own = (struct part){at + 2, strcspn(at + 2, "<:")};
        }
    }
}

bool tsx_is_wrapper(const char *function, enum tsx_deed deed)
{
    if (function == NULL || deed == TSX_DEED_ACCESS)
        return false;
    struct part owner, own;
    split(function, &owner, &own);
    const bool constructs =
        owner.length == own.length && memcmp(owner.text, own.text, own.length) == 0;

    struct phrase phrase = {0};
    add_words(&phrase, owner);
    const size_t first_own = constructs ? 0 : phrase.count;
    if (!constructs)
        add_words(&phrase, own);

    unsigned roles = constructs ? TAKES : 0;
    size_t start = phrase.count;
    for (; start > 0 && phrase.roles[start - 1] != 0; start--)
        roles |= phrase.roles[start - 1] & (start > first_own ? ~0U : KIND);
    const unsigned unwanted = deed == TSX_DEED_CREATE ? OWN_WORK : OWN_WORK | CREATES;
    return start <= first_own + 1 && (roles & KIND) && (roles & (TAKES | CREATES)) &&
           !(roles & unwanted);
}
