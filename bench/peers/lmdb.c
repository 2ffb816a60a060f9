/* LMDB on tmpfs, without syncing. Each operation is a transaction of its own. */
#include "../plugin.h"

#include <lmdb.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_READERS = 12000 }; /* more than --threads and --idle-threads allow */

typedef struct database {
    MDB_env *environment;
    MDB_dbi table;
} database;

/* A thread keeps its reading transaction and cursor, and renews them for each operation. */
typedef struct reader {
    database db;
    MDB_txn *transaction;
    MDB_cursor *cursor;
} reader;

static void require(int status)
{
    if (status != MDB_SUCCESS) {
        fprintf(stderr, "lmdb: %s\n", mdb_strerror(status));
        _exit(2);
    }
}

static void *create(const crab_bench_keys *keys)
{
    static database db;
    require(mdb_env_create(&db.environment));
    if (keys->longest > (size_t)mdb_env_get_maxkeysize(db.environment))
        return NULL;
    require(
        mdb_env_set_mapsize(db.environment, 4 * keys->count * (keys->longest + 32) + (1 << 30)));
    require(mdb_env_set_maxreaders(db.environment, MAX_READERS));

    char path[] = "/dev/shm/crab-bench-XXXXXX", lock[sizeof path + 5];
    int file = mkstemp(path);
    if (file < 0)
        return NULL;
    close(file);
    unsigned flags = MDB_NOSUBDIR | MDB_NOSYNC | MDB_WRITEMAP | MDB_NOMEMINIT | MDB_NOTLS;
    int status = mdb_env_open(db.environment, path, flags, 0600);
    snprintf(lock, sizeof lock, "%s-lock", path);
    unlink(lock); /* both files now vanish with the process */
    unlink(path);
    require(status);

    MDB_txn *transaction;
    require(mdb_txn_begin(db.environment, NULL, 0, &transaction));
    require(mdb_dbi_open(transaction, NULL, keys->kind == CRAB_KEY_U64 ? MDB_INTEGERKEY : 0,
                         &db.table));
    require(mdb_txn_commit(transaction));
    return &db;
}

static void *attach(void *index)
{
    reader *self = malloc(sizeof *self);
    if (!self)
        abort();
    self->db = *(database *)index;
    require(mdb_txn_begin(self->db.environment, NULL, MDB_RDONLY, &self->transaction));
    require(mdb_cursor_open(self->transaction, self->db.table, &self->cursor));
    mdb_txn_reset(self->transaction);
    return self;
}

static void detach(void *handle)
{
    reader *self = handle;
    mdb_cursor_close(self->cursor);
    mdb_txn_abort(self->transaction);
    free(self);
}

static MDB_val as_lmdb(crab_key *key)
{
    if (crab_bench_is_number(*key))
        return (MDB_val){sizeof key->u64, &key->u64};
    return (MDB_val){key->size, (void *)key->data};
}

static bool get(void *handle, crab_key key, uint64_t *value)
{
    reader *self = handle;
    MDB_val wanted = as_lmdb(&key), data;
    require(mdb_txn_renew(self->transaction));
    bool found = mdb_get(self->transaction, self->db.table, &wanted, &data) == MDB_SUCCESS;
    if (found)
        memcpy(value, data.mv_data, sizeof *value);
    mdb_txn_reset(self->transaction);
    return found;
}

/* Stores *value, or removes the key if value is NULL. */
static bool change(const reader *self, crab_key key, uint64_t *value)
{
    MDB_txn *transaction;
    MDB_val changed = as_lmdb(&key), data = {sizeof *value, value};
    require(mdb_txn_begin(self->db.environment, NULL, 0, &transaction));
    int status = value ? mdb_put(transaction, self->db.table, &changed, &data, 0)
                       : mdb_del(transaction, self->db.table, &changed, NULL);
    require(mdb_txn_commit(transaction));
    return status == MDB_SUCCESS;
}

static bool put(void *handle, crab_key key, uint64_t value)
{
    return change(handle, key, &value);
}

static bool remove_key(void *handle, crab_key key)
{
    return change(handle, key, NULL);
}

static size_t scan(void *handle, crab_key from, uint64_t *values, size_t limit)
{
    reader *self = handle;
    MDB_val key = as_lmdb(&from), data;
    require(mdb_txn_renew(self->transaction));
    require(mdb_cursor_renew(self->transaction, self->cursor));
    size_t n = 0;
    while (n < limit && !mdb_cursor_get(self->cursor, &key, &data, n ? MDB_NEXT : MDB_SET_RANGE))
        memcpy(&values[n++], data.mv_data, sizeof *values);
    mdb_txn_reset(self->transaction);
    return n;
}

const crab_bench_index crab_bench_plugin = {
    .version = CRAB_BENCH_VERSION,
    .name = "lmdb",
    .description = MDB_VERSION_STRING ", on tmpfs without sync",
    .create = create,
    .attach = attach,
    .detach = detach,
    .get = get,
    .insert = put,
    .update = put,
    .remove = remove_key,
    .scan = scan,
};
