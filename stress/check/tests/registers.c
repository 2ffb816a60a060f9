/* In each of Jepsen's spellings, the verdict is that of brute force over plain registers. */
#include "support.h"

enum { ROUNDS = 3000 };

/* done has a bit for each call that has taken effect. */
static bool can_order(const register_history *h, unsigned done, const unsigned held[2])
{
    unsigned deadline = UINT32_MAX;
    for (unsigned i = 0; i < h->count; i++) {
        if (!(done >> i & 1) && h->calls[i].end == 'o' && h->calls[i].ret < deadline)
            deadline = h->calls[i].ret;
    }
    if (deadline == UINT32_MAX)
        return true;
    for (unsigned i = 0; i < h->count; i++) {
        const register_call *c = &h->calls[i];
        if (done >> i & 1 || c->end == 'f' || c->call > deadline)
            continue;
        if (c->function != 'w' && held[c->key] != (c->function == 'r' ? c->value : c->expected))
            continue;
        unsigned next[2] = {held[0], held[1]};
        next[c->key] = c->value;
        if (can_order(h, done | 1U << i, next))
            return true;
    }
    return false;
}

static void require_verdict(const register_history *events, spelling how, const char *initial,
                            history_verdict right)
{
    size_t size;
    char *text = events_spell(events, how, &size);
    FILE *in = fmemopen(text, size, "r");
    history h = {0};
    history_error error;
    REQUIRE(in && history_read_with_initial(&h, in, initial, &error));
    history_verdict verdict = history_check(&h, NULL, NULL);
    if (verdict != right)
        fprintf(stderr, "from %s, the verdict should be %d:\n%s", initial ? initial : "nil", right,
                text);
    REQUIRE(verdict == right);
    history_free(&h);
    fclose(in);
    free(text);
}

int main(void)
{
    unsigned legal_count = 0;
    for (uint64_t seed = 0; seed < ROUNDS; seed++) {
        register_history h;
        events_invent(seed, &h);
        unsigned initial = seed % 3 == 0;
        bool is_legal = can_order(&h, 0, (unsigned[]){initial, initial});
        legal_count += is_legal;
        for (spelling how = 0; how < SPELLINGS; how++)
            require_verdict(&h, how, initial ? "-1" : NULL,
                            is_legal ? HISTORY_LINEARIZABLE : HISTORY_VIOLATION);
    }
    REQUIRE(legal_count > ROUNDS / 4 && legal_count < ROUNDS * 3 / 4);
    printf("%u of %d histories were legal\n", legal_count, ROUNDS);
    return EXIT_SUCCESS;
}
