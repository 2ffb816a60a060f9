/* crab_dump: the tree as text, or as a graph for Graphviz. */
#include "inspect/freeze.h"
#include "node/node.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <wchar.h>

/* Graphviz gives up on very wide nodes. */
enum { DOT_KEY_BYTES = 40, DOT_KEYS_A_LINE = 8 };

typedef struct printer {
    const crab_tree *tree;
    FILE *out;
    bool dot, failed;
    uint64_t nodes, last_leaf; /* the graph numbers its nodes from 1, in preorder */
} printer;

/* ---- The stream ----
 * Each write is checked, since a memory stream that cannot grow does not set its error flag. */

static void emit(printer *p, const void *bytes, size_t size)
{
    p->failed = p->failed || fwrite(bytes, 1, size, p->out) != size;
}

static void emit_text(printer *p, const char *text)
{
    emit(p, text, strlen(text));
}

__attribute__((format(printf, 2, 3))) static void emit_format(printer *p, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    p->failed = p->failed || vfprintf(p->out, format, arguments) < 0;
    va_end(arguments);
}

/* When glibc's memory stream is just full and cannot grow, fflush drops its last byte for a NUL,
 * and only errno tells. */
static bool flush(FILE *out)
{
    int saved = errno;
    errno = 0;
    bool flushed = fflush(out) == 0 && errno != ENOMEM && !ferror(out);
    if (flushed || errno == 0)
        errno = saved;
    return flushed;
}

/* ---- Keys ---- */

/* The size of the printable UTF-8 character that text starts with, or 0. */
static size_t printable_size(slice text)
{
    static const uint32_t least[] = {0, 0, 0xA0, 0x800, 0x10000};
    unsigned first = text.bytes[0];
    if (first < 0x80)
        return first >= ' ' && first < 0x7F && !strchr("\\|[]=", (int)first);
    size_t size = first >= 0xF8 ? 0 : first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : first >= 0xC0 ? 2 : 0;
    if (size == 0 || size > text.size)
        return 0;
    uint32_t code = first & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((text.bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text.bytes[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF,
         breaks_line = code == 0x2028 || code == 0x2029;
    bool character = code <= 0x10FFFF && (code & 0xFFFE) != 0xFFFE;
    return code >= least[size] && character && !surrogate && !breaks_line ? size : 0;
}

static void print_bytes(printer *p, slice key)
{
    for (size_t at = 0; at < key.size;) {
        if (p->dot && at >= DOT_KEY_BYTES) {
            emit_text(p, "...");
            return;
        }
        unsigned char byte = key.bytes[at];
        size_t size = printable_size((slice){key.bytes + at, key.size - at});
        if (size == 0)
            emit_format(p, p->dot ? "\\\\x%02X" : "\\x%02X", byte);
        else if (p->dot && (byte == '"' || byte == '&'))
            emit_text(p, byte == '"' ? "\\\"" : "&amp;");
        else
            emit(p, key.bytes + at, size);
        at += size > 0 ? size : 1;
    }
}

/* With as few digits as read back the same, and a point whatever the locale. */
static void print_double(printer *p, double number)
{
    char text[40];
    int saved = errno; /* strtod sets it for the smallest numbers */
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    errno = saved;
    size_t whole = strspn(text, "0123456789+-einf");
    emit(p, text, whole);
    if (text[whole])
        emit_format(p, ".%s", text + whole + strcspn(text + whole, "0123456789"));
}

static void print_key(printer *p, const node *n, unsigned at)
{
    key_room room;
    item entry = node_item(p->tree, n, at, &room);
    crab_key key = item_key(p->tree, &entry);
    if (p->tree->kind == CRAB_KEY_BYTES)
        print_bytes(p, slice_of(key));
    else if (p->tree->kind == CRAB_KEY_U64)
        emit_format(p, "%" PRIu64, key.u64);
    else if (p->tree->kind == CRAB_KEY_I64)
        emit_format(p, "%" PRId64, key.i64);
    else
        print_double(p, key.f64);
    if (p->tree->duplicates)
        emit_format(p, "=%" PRIu64, entry.value);
}

/* ---- Text ---- */

static void print_level(printer *p, const node *n, unsigned level, bool leftmost)
{
    if (n->level > level) {
        for (unsigned i = 0; i <= n->count; i++)
            print_level(p, node_child(p->tree, n, i), level, leftmost && i == 0);
        return;
    }
    emit_text(p, leftmost ? "[" : " [");
    for (unsigned i = 0; i < n->count; i++) {
        if (i > 0)
            emit_text(p, "|");
        print_key(p, n, i);
    }
    emit_text(p, "]");
}

static void print_text(printer *p)
{
    for (unsigned level = p->tree->root->level + 1U; level-- > 0;) {
        print_level(p, p->tree->root, level, true);
        emit_text(p, "\n");
    }
}

/* ---- DOT ---- */

/* Returns the node's number. */
static uint64_t print_subgraph(printer *p, const node *n)
{
    uint64_t number = ++p->nodes;
    emit_format(p, "  n%" PRIu64 " [label=\"", number);
    for (unsigned i = 0; i < n->count; i++) {
        if (i > 0) /* Graphviz also limits a quoted string, so each line is one of its own */
            emit_text(p, i % DOT_KEYS_A_LINE ? " | " : " |\\n\" + \"");
        print_key(p, n, i);
    }
    emit_text(p, is_leaf(n) ? "\"];\n" : "\", fillcolor=\"#dbe7f5\"];\n");

    if (is_leaf(n)) {
        if (p->last_leaf)
            emit_format(p, "  n%" PRIu64 " -> n%" PRIu64 " [style=dashed, constraint=false];\n",
                        p->last_leaf, number);
        p->last_leaf = number;
        return number;
    }
    for (unsigned i = 0; i <= n->count; i++) {
        uint64_t child = print_subgraph(p, node_child(p->tree, n, i));
        emit_format(p, "  n%" PRIu64 " -> n%" PRIu64 ";\n", number, child);
    }
    return number;
}

static void print_graph(printer *p)
{
    emit_text(p, "digraph crabtree {\n"
                 "  node [shape=box, style=filled, fillcolor=\"#fdf3dc\", fontname=Helvetica];\n");
    print_subgraph(p, p->tree->root);
    emit_text(p, "}\n");
}

crab_status crab_dump(crab_tree *tree, crab_format format, FILE *out)
{
    if (!tree || !out || (format != CRAB_FORMAT_TEXT && format != CRAB_FORMAT_DOT))
        return CRAB_INVALID;
    call c;
    crab_status status = call_begin(&c, tree);
    if (status != CRAB_OK)
        return status;
    /* Writing is a cancellation point, and a cancelled thread would keep the latches. */
    int cancel;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
    printer p = {.tree = tree, .out = out, .dot = format == CRAB_FORMAT_DOT};
    leafset leaves;
    tree_freeze_with_stream(&leaves, &c, out);
    p.failed = fwide(out, 0) > 0; /* bytes may not be written to a wide stream */
    if (p.dot)
        print_graph(&p);
    else
        print_text(&p);
    funlockfile(out); /* before the thaw, which may wait for a writer */
    tree_thaw(&leaves);
    bool failed = !flush(out) || p.failed;
    call_end(&c);
    pthread_setcancelstate(cancel, &cancel);
    return failed ? CRAB_IO_ERROR : CRAB_OK;
}
