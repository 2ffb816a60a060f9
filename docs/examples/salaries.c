/* Keys of several parts, with range and prefix queries.
 *
 * One index is by (department, salary from the highest), another by (raise, change of grade).
 * Tuples keep any text and any number in order. Two people may have the same key, so the trees have
 * duplicates; the value says who. */
#include <crabtree.h>

#include <inttypes.h>
#include <stdlib.h>

#define TEXT(literal) literal, sizeof(literal) - 1 /* with any NUL inside it */

static const struct employee {
    const char *name, *department;
    size_t department_size;
    uint64_t salary;
    double raise; /* percent */
    int64_t grades;
} staff[] = {
    {"Okafor", TEXT("Physics"), 95000, 2.5, 1},       {"Lind", TEXT("Art"), 48000, -0.5, 0},
    {"Moreau", TEXT("Art History"), 61000, 10.25, 2}, {"Tanaka", TEXT("Physics"), 65536, 0.0, 1},
    {"Silva", TEXT("Physics"), 87000, -12.0, -2},     {"Novak", TEXT("Physics"), 65535, 0.0, -1},
    {"Haddad", TEXT("Physics"), 87000, -0.5, -1},     {"Byrne", TEXT("Art"), 52000, 0.75, 0},
    {"Weiss", TEXT("Art\0Annex"), 70000, -3.0, -1},
};

enum { KEY_ROOM = 64 };

static void check(crab_status status)
{
    if (status != CRAB_OK) {
        fprintf(stderr, "salaries: %s\n", crab_status_text(status));
        exit(1);
    }
}

static crab_key pack(char buffer[KEY_ROOM], const crab_part *parts, size_t n)
{
    crab_key key;
    check(crab_tuple_pack(parts, n, buffer, KEY_ROOM, &key));
    return key;
}

static crab_key salary_key(char buffer[KEY_ROOM], crab_key department, uint64_t salary)
{
    crab_part parts[] = {{department, CRAB_ASCENDING}, {crab_u64(salary), CRAB_DESCENDING}};
    return pack(buffer, parts, 2);
}

static crab_key department_key(char buffer[KEY_ROOM], const char *department)
{
    crab_part part = {crab_str(department), CRAB_ASCENDING};
    return pack(buffer, &part, 1);
}

static crab_key raise_key(char buffer[KEY_ROOM], double raise, int64_t grades)
{
    crab_part parts[] = {{crab_f64(raise), CRAB_ASCENDING}, {crab_i64(grades), CRAB_ASCENDING}};
    return pack(buffer, parts, 2);
}

static bool print_salary(void *context, crab_key key, crab_value who)
{
    (void)context;
    crab_part parts[2];
    size_t n = 2;
    char buffer[KEY_ROOM];
    check(crab_tuple_unpack(key, parts, &n, buffer, sizeof buffer));
    printf("  %-7s %" PRIu64 " ", staff[who].name, parts[1].key.u64);
    const char *department = parts[0].key.data;
    for (size_t i = 0; i < parts[0].key.size; i++)
        if (department[i])
            putchar(department[i]);
        else
            fputs("\\0", stdout);
    putchar('\n');
    return true;
}

static bool print_raise(void *context, crab_key key, crab_value who)
{
    (void)context;
    crab_part parts[2];
    size_t n = 2;
    check(crab_tuple_unpack(key, parts, &n, NULL, 0)); /* numbers need no buffer */
    printf("  %-7s %6.2f%% %2" PRId64 "\n", staff[who].name, parts[0].key.f64, parts[1].key.i64);
    return true;
}

int main(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.flags = CRAB_DUPLICATES;
    crab_tree *by_salary, *by_raise;
    check(crab_create(&options, &by_salary));
    check(crab_create(&options, &by_raise));
    char a[KEY_ROOM], b[KEY_ROOM];
    for (size_t who = 0; who < sizeof staff / sizeof *staff; who++) {
        const struct employee *e = &staff[who];
        crab_key department = crab_bytes(e->department, e->department_size);
        check(crab_insert(by_salary, salary_key(a, department, e->salary), who));
        check(crab_insert(by_raise, raise_key(a, e->raise, e->grades), who));
    }

    puts("By department, best paid first:");
    check(crab_scan(by_salary, crab_all(), CRAB_ASCENDING, print_salary, NULL));

    puts("Physics, from 87000 down to 60000:");
    crab_key physics = crab_str("Physics");
    crab_range band = crab_between(salary_key(a, physics, 87000), salary_key(b, physics, 60000));
    check(crab_scan(by_salary, band, CRAB_ASCENDING, print_salary, NULL));

    puts("Best paid in Art itself:");
    crab_key art = department_key(a, "Art");
    crab_entry top = {.buffer = b, .capacity = sizeof b};
    check(crab_first(by_salary, crab_prefix(art), &top));
    print_salary(NULL, top.key, top.value);

    size_t count;
    check(crab_count(by_salary, crab_prefix(art), &count));
    printf("In Art itself: %zu\n", count);
    art.size--; /* without the byte that ends the text */
    check(crab_count(by_salary, crab_prefix(art), &count));
    printf("In departments that start with Art: %zu\n", count);

    puts("By raise, then change of grade:");
    check(crab_scan(by_raise, crab_all(), CRAB_ASCENDING, print_raise, NULL));

    crab_destroy(by_salary);
    crab_destroy(by_raise);
    return 0;
}
