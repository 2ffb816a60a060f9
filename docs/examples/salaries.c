/* A composite key, (department, salary), with range and prefix queries.
 *
 * Byte keys sort as memcmp does, so the parts are laid out to sort that way: the department, a NUL
 * that ends it ("Art" is then no prefix of "Art History"), and the salary, big-endian. Two people
 * may earn the same, so the tree has duplicates; the value says who. */
#include <crabtree.h>

#include <stdlib.h>

static const struct employee {
    const char *name, *department;
    uint32_t salary;
} staff[] = {
    {"Okafor", "Physics", 95000}, {"Lind", "Art", 48000},      {"Moreau", "Art History", 61000},
    {"Tanaka", "Physics", 65536}, {"Silva", "Physics", 87000}, {"Novak", "Physics", 65535},
    {"Haddad", "Physics", 87000}, {"Byrne", "Art", 52000},
};

typedef struct key_buffer {
    unsigned char bytes[64 + 4];
} key_buffer;

static void check(crab_status status)
{
    if (status != CRAB_OK) {
        fprintf(stderr, "salaries: %s\n", crab_status_text(status));
        exit(1);
    }
}

static crab_key salary_key(key_buffer *buffer, const char *department, uint32_t salary)
{
    size_t size = strlen(department) + 1;
    if (size + 4 > sizeof buffer->bytes)
        check(CRAB_KEY_TOO_LONG);
    memcpy(buffer->bytes, department, size);
    for (int shift = 24; shift >= 0; shift -= 8)
        buffer->bytes[size++] = (unsigned char)(salary >> shift);
    return crab_bytes(buffer->bytes, size);
}

static crab_range whole_department(const char *department)
{
    return crab_prefix(crab_bytes(department, strlen(department) + 1));
}

static bool print(void *context, crab_key key, crab_value who)
{
    (void)context;
    (void)key;
    printf("  %-12s %u %s\n", staff[who].department, (unsigned)staff[who].salary, staff[who].name);
    return true;
}

int main(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.flags = CRAB_DUPLICATES;
    crab_tree *tree;
    check(crab_create(&options, &tree));
    key_buffer a, b;
    for (size_t who = 0; who < sizeof staff / sizeof *staff; who++)
        check(crab_insert(tree, salary_key(&a, staff[who].department, staff[who].salary), who));

    puts("Physics, from 60000 to 87000:");
    crab_range band =
        crab_between(salary_key(&a, "Physics", 60000), salary_key(&b, "Physics", 87000));
    check(crab_scan(tree, band, CRAB_ASCENDING, print, NULL));

    puts("Art, best paid first:");
    check(crab_scan(tree, whole_department("Art"), CRAB_DESCENDING, print, NULL));

    puts("Best paid in Physics:");
    crab_entry top = {.buffer = NULL};
    check(crab_last(tree, whole_department("Physics"), &top));
    print(NULL, top.key, top.value);

    size_t count;
    check(crab_count(tree, crab_prefix(crab_str("Art")), &count));
    printf("In departments that start with Art: %zu\n", count);

    crab_destroy(tree);
    return 0;
}
