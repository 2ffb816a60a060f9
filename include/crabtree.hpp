/* crabtree for C++17: crab::map and crab::multimap (added in 1.2). Each call has the limits and the
 * atomicity of the call of the same name in crabtree.h. docs/cpp.md is the guide.
 *
 * Errors are exceptions, and a call that throws has changed nothing (but see pop_first).
 *   std::bad_alloc          out of memory, or at memory_limit
 *   std::out_of_range       a number that the key's type cannot hold exactly
 *   std::length_error       a key of more than CRAB_MAX_KEY_SIZE bytes
 *   std::invalid_argument   NaN, a null string, a bad option, an object that has been moved from
 *   std::logic_error        a lambda called the map that is running it
 *   crab::snapshot_expired
 * What a lambda or a value's constructor throws reaches the caller once the latches are released.
 *
 * A value's destructor may call its map, even while that is being destroyed: this header destroys
 * no value under a latch. Cursors and snapshots must be destroyed before their map, and not inside
 * one of its lambdas. */
#ifndef CRABTREE_HPP
#define CRABTREE_HPP

#include "crabtree.h"

#include <atomic>
#include <exception>
#include <limits>
#include <memory>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace crab
{

struct snapshot_expired : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/* As in crab_options. Zero means the default. */
struct options {
    size_t memory_limit = 0; /* boxed values are not counted */
    unsigned fanout = 0, leaf_capacity = 0;
    void *context = nullptr;
    void *(*allocate)(void *context, size_t size, size_t alignment) noexcept = nullptr;
    void (*deallocate)(void *context, void *block, size_t size) noexcept = nullptr;
};

inline constexpr crab_direction ascending = CRAB_ASCENDING, descending = CRAB_DESCENDING;

/* Marks a part of a tuple key that sorts in reverse. It is given and returned as a plain Part. */
template <class Part> struct desc {
};

/* ---- Ranges ----
 * Low and high are in the map's order. A bound on tuple keys may be just the first part, or a tuple
 * of the first few, and then stands for all the keys that start so. */

struct unbounded {
};

template <class Low, class High> struct range {
    Low low;
    High high;
    crab_edge low_edge, high_edge;
};

inline range<unbounded, unbounded> all()
{
    return {{}, {}, CRAB_UNBOUNDED, CRAB_UNBOUNDED};
}

template <class Low, class High> range<Low, High> between(Low low, High high)
{
    return {std::move(low), std::move(high), CRAB_INCLUSIVE, CRAB_INCLUSIVE};
}

template <class Low, class High> range<Low, High> half_open(Low low, High high)
{
    return {std::move(low), std::move(high), CRAB_INCLUSIVE, CRAB_EXCLUSIVE};
}

template <class Low> range<Low, unbounded> at_least(Low low)
{
    return {std::move(low), {}, CRAB_INCLUSIVE, CRAB_UNBOUNDED};
}

template <class Low> range<Low, unbounded> above(Low low)
{
    return {std::move(low), {}, CRAB_EXCLUSIVE, CRAB_UNBOUNDED};
}

template <class High> range<unbounded, High> at_most(High high)
{
    return {{}, std::move(high), CRAB_UNBOUNDED, CRAB_INCLUSIVE};
}

template <class High> range<unbounded, High> below(High high)
{
    return {{}, std::move(high), CRAB_UNBOUNDED, CRAB_EXCLUSIVE};
}

template <class Key> range<Key, Key> only(Key key)
{
    return {key, std::move(key), CRAB_INCLUSIVE, CRAB_INCLUSIVE};
}

/* The strings that start with this text, or the tuples that start with these whole parts. */
template <class Start> range<Start, Start> prefix(Start start)
{
    return {start, std::move(start), CRAB_INCLUSIVE, CRAB_PREFIX};
}

template <class... Parts> auto prefix(Parts... parts)
{
    return crab::prefix(std::tuple<Parts...>(std::move(parts)...));
}

namespace detail
{

/* ---- Errors and callbacks ---- */

[[noreturn]] inline void fail(crab_status status)
{
    if (status == CRAB_NO_MEMORY)
        throw std::bad_alloc();
    std::string what = std::string("crabtree: ") + crab_status_text(status);
    switch (status) {
    case CRAB_INVALID:
        throw std::invalid_argument(what);
    case CRAB_KEY_TOO_LONG:
        throw std::length_error(what);
    case CRAB_REENTERED:
        throw std::logic_error(what);
    case CRAB_EXPIRED:
        throw snapshot_expired(what);
    default:
        throw std::runtime_error(what);
    }
}

/* Whether the status is OK. Throws if it is an error. */
inline bool ok(crab_status status)
{
    if (status < 0)
        fail(status);
    return status == CRAB_OK;
}

/* Carries an exception around the C library, which must never be unwound. */
template <class Body> struct callback {
    Body body;
    std::exception_ptr thrown;

    /* After an exception the result is zero: a visitor's "stop", and an updater's CRAB_KEEP. */
    template <class Result, class... Arguments>
    static Result run(void *context, Arguments... arguments) noexcept
    {
        auto *self = static_cast<callback *>(context);
        try {
            return self->body(arguments...);
        } catch (...) {
            self->thrown = std::current_exception();
            return Result{};
        }
    }

    void finish(crab_status status) const
    {
        if (thrown)
            std::rethrow_exception(thrown);
        ok(status);
    }
};

/* Calls a lambda of the user's. One that returns nothing agrees. */
template <class Lambda, class... Arguments> bool agrees(Lambda &lambda, Arguments &&...arguments)
{
    using result = std::invoke_result_t<Lambda &, Arguments...>;
    static_assert(std::is_void_v<result> || std::is_same_v<result, bool>,
                  "crabtree: a lambda must return void or bool");
    if constexpr (std::is_void_v<result>) {
        lambda(std::forward<Arguments>(arguments)...);
        return true;
    } else {
        return lambda(std::forward<Arguments>(arguments)...);
    }
}

/* ---- Keys ----
 * A codec encodes what a caller gives, and decodes to a view. Either may point into its room. */

struct no_room {
};

class byte_room
{
  public:
    /* Loses the contents if it has to grow. */
    char *reserve(size_t size)
    {
        if (size > capacity())
            large_.resize(size);
        return large_.empty() ? small_ : large_.data();
    }

    size_t capacity() const
    {
        return large_.empty() ? sizeof small_ : large_.size();
    }

  private:
    char small_[128] = {};
    std::vector<char> large_;
};

template <class T>
inline constexpr bool is_integer =
    std::is_integral_v<T> && !std::is_same_v<T, bool> && sizeof(T) <= sizeof(uint64_t);

/* An ordinary conversion would quietly make 300 and 44 the same uint8_t. */
template <class To, class From> To exactly(From given)
{
    To number = static_cast<To>(given);
    if constexpr (is_integer<From>) {
        constexpr From half = std::numeric_limits<From>::max() / 2 + 1;
        bool converts_back = is_integer<To> || static_cast<double>(number) < 2.0 * half;
        if (!converts_back || static_cast<From>(number) != given || (number > 0) != (given > 0))
            throw std::out_of_range("crabtree: the key's type cannot hold this number");
    }
    return number;
}

template <class Number> struct key_codec {
    static constexpr bool is_double = std::is_same_v<Number, double>;
    static_assert(is_integer<Number> || is_double,
                  "crabtree: a key must be an integer, double, std::string or std::tuple of those");
    static constexpr crab_key_kind kind = is_double                  ? CRAB_KEY_F64
                                          : std::is_signed_v<Number> ? CRAB_KEY_I64
                                                                     : CRAB_KEY_U64;
    using owned = Number;
    using view = Number;
    using room = no_room;

    template <class Given> static crab_key encode(const Given &given, room)
    {
        static_assert(is_integer<Given> || std::is_same_v<Given, Number> ||
                          (is_double && std::is_same_v<Given, float>),
                      "crabtree: this does not convert to the key's type without loss");
        if constexpr (kind == CRAB_KEY_F64)
            return crab_f64(exactly<Number>(given));
        else if constexpr (kind == CRAB_KEY_I64)
            return crab_i64(exactly<Number>(given));
        else
            return crab_u64(exactly<Number>(given));
    }

    static view decode(crab_key key, room)
    {
        if constexpr (kind == CRAB_KEY_F64)
            return key.f64;
        else if constexpr (kind == CRAB_KEY_I64)
            return static_cast<Number>(key.i64);
        else
            return static_cast<Number>(key.u64);
    }
};

template <> struct key_codec<std::string> {
    static constexpr crab_key_kind kind = CRAB_KEY_BYTES;
    using owned = std::string;
    using view = std::string_view;
    using room = no_room;

    static crab_key encode(const char *text, room)
    {
        return crab_str(text);
    }

    static crab_key encode(std::string_view text, room)
    {
        return crab_bytes(text.data(), text.size());
    }

    static view decode(crab_key key, room)
    {
        return {static_cast<const char *>(key.data), key.size};
    }
};

template <class Part> struct part_codec : key_codec<Part> {
    static constexpr crab_direction direction = ascending;
};

template <class Part> struct part_codec<desc<Part>> : key_codec<Part> {
    static constexpr crab_direction direction = descending;
};

template <class... Parts> struct key_codec<std::tuple<Parts...>> {
    static_assert(sizeof...(Parts) > 0 &&
                      (std::is_same_v<typename part_codec<Parts>::room, no_room> && ...),
                  "crabtree: a tuple key needs parts, and they cannot be tuples");
    static constexpr crab_key_kind kind = CRAB_KEY_BYTES;
    using owned = std::tuple<typename part_codec<Parts>::owned...>;
    using view = std::tuple<typename part_codec<Parts>::view...>;
    using room = byte_room;

    template <class... Given> static crab_key encode(const std::tuple<Given...> &given, room &bytes)
    {
        static_assert(sizeof...(Given) == sizeof...(Parts), "crabtree: a key needs all its parts");
        return encode_bound(given, bytes, false);
    }

    /* With `after`, the key sorts above all that start with these parts, for no tag is FF. */
    template <class... Given>
    static crab_key encode_bound(const std::tuple<Given...> &given, room &bytes, bool after)
    {
        static_assert(sizeof...(Given) <= sizeof...(Parts), "crabtree: a bound has too many parts");
        crab_key key = pack(given, bytes, std::index_sequence_for<Given...>());
        if (after && key.size < CRAB_MAX_KEY_SIZE)
            bytes.reserve(0)[key.size++] = '\xFF';
        return key;
    }

    template <class First> static crab_key encode_bound(const First &first, room &bytes, bool after)
    {
        return encode_bound(std::tie(first), bytes, after);
    }

    static view decode(crab_key key, room &bytes)
    {
        crab_part parts[sizeof...(Parts)];
        size_t n = sizeof...(Parts);
        ok(crab_tuple_unpack(key, parts, &n, bytes.reserve(key.size), key.size));
        return view_of(parts, std::index_sequence_for<Parts...>());
    }

  private:
    template <size_t I> using part = std::tuple_element_t<I, std::tuple<part_codec<Parts>...>>;

    template <size_t... I> static view view_of(const crab_part *parts, std::index_sequence<I...>)
    {
        return view(part<I>::decode(parts[I].key, {})...);
    }

    /* Leaves a byte to spare. */
    template <class Tuple, size_t... I>
    static crab_key pack(const Tuple &given, room &bytes, std::index_sequence<I...>)
    {
        const crab_part parts[] = {
            {part<I>::encode(std::get<I>(given), {}), part<I>::direction}...};
        crab_key key = crab_bytes(nullptr, 0);
        crab_status status;
        do {
            char *buffer = bytes.reserve(key.size + 1);
            status = crab_tuple_pack(parts, sizeof...(I), buffer, bytes.capacity() - 1, &key);
        } while (status == CRAB_BUFFER_TOO_SMALL);
        ok(status);
        return key;
    }
};

/* What a key becomes for the length of one call. A tuple may be written as {part, part}. */
template <class Key> class key_argument
{
    typename key_codec<Key>::room room_;

  public:
    const crab_key raw;

    template <class Given>
    key_argument(const Given &given) : raw(key_codec<Key>::encode(given, room_))
    {
    }

    template <class First, class Second, class... Rest>
    key_argument(const First &first, const Second &second, const Rest &...rest)
        : key_argument(std::tie(first, second, rest...))
    {
        static_assert(std::is_same_v<decltype(room_), byte_room>, "crabtree: not a tuple key");
    }

    key_argument(const key_argument &) = delete;
};

/* The same for a range. */
template <class Key> class range_argument
{
    using codec = key_codec<Key>;
    typename codec::room low_room_, high_room_;

    template <class Bound>
    static crab_key encode([[maybe_unused]] const Bound &bound,
                           [[maybe_unused]] typename codec::room &room, [[maybe_unused]] bool after)
    {
        if constexpr (std::is_same_v<Bound, unbounded>)
            return crab_bytes(nullptr, 0);
        else if constexpr (std::is_same_v<typename codec::room, byte_room>)
            return codec::encode_bound(bound, room, after);
        else
            return codec::encode(bound, room);
    }

  public:
    const crab_range raw;

    template <class Low, class High>
    range_argument(const range<Low, High> &given)
        : raw{encode(given.low, low_room_, given.low_edge == CRAB_EXCLUSIVE),
              encode(given.high, high_room_, given.high_edge == CRAB_INCLUSIVE), given.low_edge,
              given.high_edge}
    {
    }

    range_argument(const range_argument &) = delete;
};

/* ---- Values ----
 * A codec makes the tree's 64-bit word from a value, and reads it back. */

template <class Value> struct inline_codec {
    using value_type = Value;
    using lent = Value;
    static constexpr bool counted = false;
    /* Whether words are equal just when values are. Padding and -0.0 rule out the other types. */
    static constexpr bool comparable =
        std::is_integral_v<Value> || std::is_enum_v<Value> || std::is_pointer_v<Value>;

    static crab_value make(const Value &value)
    {
        crab_value word = 0;
        if constexpr (!std::is_empty_v<Value>)
            memcpy(&word, std::addressof(value), sizeof(Value));
        return word;
    }

    static Value read(crab_value word)
    {
        alignas(Value) unsigned char bytes[sizeof(Value)]; /* it may have no default constructor */
        memcpy(bytes, &word, sizeof bytes);
        return *std::launder(reinterpret_cast<Value *>(bytes));
    }
};

/* A box never changes while it is shared, so readers need no latch. */
template <class Value> struct boxed_codec {
    using value_type = Value;
    using lent = const Value &;
    static constexpr bool counted = true, comparable = false;

    struct box {
        Value value;
        std::atomic<size_t> references{1};

        explicit box(Value &&given) : value(std::move(given)) {}
    };

    static box *box_of(crab_value word)
    {
        return reinterpret_cast<box *>(static_cast<uintptr_t>(word));
    }

    static crab_value make(Value &&value)
    {
        return reinterpret_cast<uintptr_t>(new box(std::move(value)));
    }

    static const Value &read(crab_value word)
    {
        return box_of(word)->value;
    }

    static void retain(void *, crab_value word) noexcept
    {
        box_of(word)->references.fetch_add(1, std::memory_order_relaxed);
    }

    static void release(void *, crab_value word) noexcept
    {
        if (box_of(word)->references.fetch_sub(1, std::memory_order_acq_rel) == 1)
            delete box_of(word);
    }

    /* The value, if the caller has the only reference and a move cannot fail. Otherwise null. */
    static Value *movable(crab_value word)
    {
        bool alone = box_of(word)->references.load(std::memory_order_acquire) == 1;
        return alone && std::is_nothrow_move_constructible_v<Value>
                   ? std::addressof(box_of(word)->value)
                   : nullptr;
    }
};

template <class Value>
using map_codec =
    std::conditional_t<std::is_trivially_copyable_v<Value> && sizeof(Value) <= sizeof(crab_value),
                       inline_codec<Value>, boxed_codec<Value>>;

/* A multimap sorts its words as unsigned, so a signed value has its sign bit inverted. */
template <class Value> struct ordered_codec {
    static_assert(is_integer<Value> || std::is_pointer_v<Value>,
                  "crabtree: a multimap's value must be an integer or a pointer");
    using value_type = Value;
    using lent = Value;
    static constexpr bool counted = false, comparable = true;
    static constexpr crab_value flip = std::is_signed_v<Value> ? crab_value{1} << 63 : 0;

    static crab_value make(Value value)
    {
        if constexpr (std::is_pointer_v<Value>)
            return reinterpret_cast<uintptr_t>(value);
        else
            return static_cast<crab_value>(value) ^ flip;
    }

    static Value read(crab_value word)
    {
        if constexpr (std::is_pointer_v<Value>)
            return reinterpret_cast<Value>(static_cast<uintptr_t>(word));
        else
            return static_cast<Value>(word ^ flip);
    }
};

template <class Values>
inline constexpr bool is_multimap =
    std::is_same_v<Values, ordered_codec<typename Values::value_type>>;

struct adopt {
    explicit adopt() = default;
};

/* One stored value, kept alive and unchanged whatever becomes of its entry or its map. */
template <class Values> class value_ref
{
  public:
    /* Takes over one reference. */
    value_ref(adopt, crab_value word) noexcept : word_(word) {}

    static value_ref of(typename Values::value_type &&value)
    {
        return {adopt(), Values::make(std::move(value))};
    }

    value_ref(const value_ref &other) noexcept : word_(other.word_)
    {
        if constexpr (Values::counted)
            Values::retain(nullptr, word_);
    }

    value_ref &operator=(value_ref other) noexcept
    {
        std::swap(word_, other.word_);
        return *this;
    }

    ~value_ref()
    {
        if constexpr (Values::counted)
            Values::release(nullptr, word_);
    }

    typename Values::lent get() const
    {
        return Values::read(word_);
    }

    crab_value word() const
    {
        return word_;
    }

  private:
    crab_value word_;
};

/* A copy of the value that a lookup has handed out, if it has. */
template <class Values>
std::optional<typename Values::value_type> copy_out(crab_status status, const crab_value &word)
{
    if (!ok(status))
        return std::nullopt;
    return std::optional<typename Values::value_type>(std::in_place,
                                                      value_ref<Values>(adopt(), word).get());
}

/* ---- Cursors and snapshots ---- */

struct end_of_entries {
};

/* For range-for. Cursor is a reference, or a cursor that the loop owns. */
template <class Cursor> class iterator
{
  public:
    explicit iterator(Cursor &&cursor)
        : cursor_(std::forward<Cursor>(cursor)), entry_(cursor_.next())
    {
    }

    iterator(const iterator &) = delete; /* the entry may point into the cursor */

    const auto &operator*() const
    {
        return *entry_;
    }

    iterator &operator++()
    {
        entry_.reset();
        if (auto entry = cursor_.next())
            entry_.emplace(*entry);
        return *this;
    }

    bool operator!=(end_of_entries) const
    {
        return entry_.has_value();
    }

  private:
    Cursor cursor_;
    decltype(std::declval<Cursor &>().next()) entry_;
};

/* Holds no latch between calls, so a loop over it may sleep, or change the map. */
template <class Key, class Values> class cursor
{
  public:
    using entry = std::pair<typename key_codec<Key>::view, typename Values::lent>;

    cursor(crab_cursor *opened, std::shared_ptr<crab_snapshot> source) noexcept
        : cursor_(opened, closer{std::move(source)})
    {
    }

    /* Strings in the key, and a boxed value, are lent until the cursor is next used or moved. */
    std::optional<entry> next()
    {
        if (!undelivered_ && !ok(crab_cursor_next(cursor_.get(), &key_, &word_)))
            return std::nullopt;
        undelivered_ = true; /* a long tuple needs memory, and must not be skipped for lack of it */
        entry found(key_codec<Key>::decode(key_, room_), Values::read(word_));
        undelivered_ = false;
        return found;
    }

    void reset(const range_argument<Key> &keys = all(), crab_direction direction = ascending)
    {
        ok(crab_cursor_reset(cursor_.get(), keys.raw, direction));
        undelivered_ = false;
    }

    /* Goes on after this key of a map. */
    void resume(const key_argument<Key> &key)
    {
        static_assert(!is_multimap<Values>,
                      "crabtree: a multimap's cursor resumes after a key and a value");
        ok(crab_cursor_resume(cursor_.get(), key.raw, 0));
        undelivered_ = false;
    }

    /* Goes on after this entry, of a map or a multimap. */
    void resume(const key_argument<Key> &key, [[maybe_unused]] typename Values::lent value)
    {
        crab_value word = 0;
        if constexpr (is_multimap<Values>)
            word = Values::make(value);
        ok(crab_cursor_resume(cursor_.get(), key.raw, word));
        undelivered_ = false;
    }

    iterator<cursor &> begin()
    {
        return iterator<cursor &>(*this);
    }

    end_of_entries end() const
    {
        return {};
    }

  private:
    struct closer {
        std::shared_ptr<crab_snapshot> source; /* which must be closed after its cursors */

        void operator()(crab_cursor *opened) const noexcept
        {
            crab_cursor_close(opened);
        }
    };

    std::unique_ptr<crab_cursor, closer> cursor_;
    typename key_codec<Key>::room room_;
    crab_key key_ = crab_bytes(nullptr, 0);
    crab_value word_ = 0;
    bool undelivered_ = false;
};

/* The whole map at one instant, for any number of threads. Its copies and cursors keep it open. */
template <class Key, class Values> class snapshot
{
  public:
    explicit snapshot(crab_snapshot *opened) : snapshot_(opened, crab_snapshot_close) {}

    std::optional<typename Values::value_type> get(const key_argument<Key> &key) const
    {
        crab_value word = 0;
        return copy_out<Values>(crab_snapshot_get(snapshot_.get(), key.raw, &word), word);
    }

    cursor<Key, Values> entries(const range_argument<Key> &keys = all(),
                                crab_direction direction = ascending) const
    {
        crab_cursor *opened = nullptr;
        ok(crab_snapshot_cursor(snapshot_.get(), keys.raw, direction, &opened));
        return {opened, snapshot_};
    }

    iterator<cursor<Key, Values>> begin() const
    {
        return iterator<cursor<Key, Values>>(entries());
    }

    end_of_entries end() const
    {
        return {};
    }

  private:
    std::shared_ptr<crab_snapshot> snapshot_;
};

/* ---- Batches ---- */

/* What became of a batch. Steps are numbered from 0. */
template <class Values> class outcome
{
  public:
    /* False if an expectation failed, and so nothing has changed. */
    explicit operator bool() const
    {
        return applied_;
    }

    /* As in crab_step: what the single C call would have returned, or MISMATCH. */
    crab_status status(size_t step) const
    {
        return steps_.at(step).status;
    }

    /* The value that a get found, a put replaced or a remove(key) removed. */
    std::optional<typename Values::value_type> old(size_t step) const
    {
        if (!olds_.at(step))
            return std::nullopt;
        return std::optional<typename Values::value_type>(std::in_place, olds_[step]->get());
    }

  private:
    template <class, class> friend class batch;

    outcome(crab_tree *tree, std::vector<crab_step> steps)
        : steps_(std::move(steps)), olds_(steps_.size()),
          applied_(ok(crab_apply(tree, steps_.data(), steps_.size())))
    {
        for (size_t i = 0; applied_ && i < steps_.size(); i++) {
            const crab_step &step = steps_[i];
            bool reads = step.kind == CRAB_STEP_GET || step.kind == CRAB_STEP_REMOVE;
            if (step.status == (reads ? CRAB_OK : CRAB_REPLACED))
                olds_[i].emplace(adopt(), step.old);
        }
    }

    std::vector<crab_step> steps_;
    std::vector<std::optional<value_ref<Values>>> olds_;
    bool applied_;
};

/* Steps for apply. It owns their keys and values, and may be applied again.
 *
 * expect and remove take a value only if it is an integer, an enum or a pointer. For any type they
 * take a ref, from find, which matches the very value that was found, and not every equal one. */
template <class Key, class Values> class batch
{
    using value_type = typename Values::value_type;
    using ref = value_ref<Values>;

  public:
    batch &get(const key_argument<Key> &key)
    {
        return add(CRAB_STEP_GET, key.raw, std::nullopt);
    }

    batch &insert(const key_argument<Key> &key, value_type value)
    {
        return insert(key, ref::of(std::move(value)));
    }

    batch &insert(const key_argument<Key> &key, const ref &value)
    {
        return add(CRAB_STEP_INSERT, key.raw, value);
    }

    batch &put(const key_argument<Key> &key, value_type value)
    {
        return put(key, ref::of(std::move(value)));
    }

    batch &put(const key_argument<Key> &key, const ref &value)
    {
        static_assert(!is_multimap<Values>, "crabtree: a multimap has no put");
        return add(CRAB_STEP_PUT, key.raw, value);
    }

    /* In a multimap, the key's lowest value. */
    batch &remove(const key_argument<Key> &key)
    {
        return add(CRAB_STEP_REMOVE, key.raw, std::nullopt);
    }

    batch &remove(const key_argument<Key> &key, value_type value)
    {
        return remove(key, comparable(std::move(value)));
    }

    batch &remove(const key_argument<Key> &key, const ref &value)
    {
        return add(CRAB_STEP_REMOVE_PAIR, key.raw, value);
    }

    batch &expect(const key_argument<Key> &key, value_type value)
    {
        return expect(key, comparable(std::move(value)));
    }

    batch &expect(const key_argument<Key> &key, const ref &value)
    {
        return add(CRAB_STEP_EXPECT, key.raw, value);
    }

    batch &expect_absent(const key_argument<Key> &key)
    {
        return add(CRAB_STEP_EXPECT_ABSENT, key.raw, std::nullopt);
    }

  private:
    template <class, class> friend class tree;
    static constexpr bool has_bytes = key_codec<Key>::kind == CRAB_KEY_BYTES;

    struct step {
        crab_step_kind kind;
        std::conditional_t<has_bytes, std::string, crab_key> key;
        std::optional<ref> value;
    };

    static ref comparable(value_type &&value)
    {
        static_assert(Values::comparable, "crabtree: a batch compares this type only by ref");
        return ref::of(std::move(value));
    }

    batch &add(crab_step_kind kind, crab_key key, const std::optional<ref> &value)
    {
        if constexpr (has_bytes) {
            if (!key.data && key.size > 0)
                fail(CRAB_INVALID);
            steps_.push_back({kind, std::string(key_codec<std::string>::decode(key, {})), value});
        } else {
            steps_.push_back({kind, key, value});
        }
        return *this;
    }

    outcome<Values> apply_to(crab_tree *target) const
    {
        std::vector<crab_step> raw(steps_.size());
        for (size_t i = 0; i < raw.size(); i++) {
            raw[i].kind = steps_[i].kind;
            raw[i].value = steps_[i].value ? steps_[i].value->word() : 0;
            if constexpr (has_bytes)
                raw[i].key = crab_bytes(steps_[i].key.data(), steps_[i].key.size());
            else
                raw[i].key = steps_[i].key;
        }
        return {target, std::move(raw)};
    }

    std::vector<step> steps_;
};

/* ---- The calls that map and multimap share ---- */

template <class Key, class Values> class tree
{
    using keys = key_codec<Key>;

  public:
    using key_type = typename keys::owned;
    using key_view = typename keys::view; /* with std::string_view for std::string */
    using mapped_type = typename Values::value_type;
    using entry = std::pair<key_type, mapped_type>;
    using key_argument = detail::key_argument<Key>;
    using range_argument = detail::range_argument<Key>;
    using ref = value_ref<Values>;
    using cursor = detail::cursor<Key, Values>;
    using snapshot = detail::snapshot<Key, Values>;
    using batch = detail::batch<Key, Values>;
    using outcome = detail::outcome<Values>;

    /* -- One key. In a multimap, get and find give its lowest value. -- */

    [[nodiscard]] bool contains(const key_argument &key) const
    {
        return ok(crab_get(tree_, key.raw, nullptr));
    }

    [[nodiscard]] std::optional<mapped_type> get(const key_argument &key) const
    {
        crab_value word = 0;
        return copy_out<Values>(crab_get(tree_, key.raw, &word), word);
    }

    /* As get, but a boxed value is shared rather than copied. */
    [[nodiscard]] std::optional<ref> find(const key_argument &key) const
    {
        crab_value word = 0;
        if (!ok(crab_get(tree_, key.raw, &word)))
            return std::nullopt;
        return std::optional<ref>(std::in_place, adopt(), word);
    }

    /* False if the key is there already, or in a multimap the pair. */
    bool insert(const key_argument &key, mapped_type value)
    {
        return ok(crab_insert(tree_, key.raw, ref::of(std::move(value)).word()));
    }

    /* Removes the entry that has this key and, by ==, this value. False if there is none. */
    bool remove(const key_argument &key, const mapped_type &value)
    {
        return if_equal(key, value,
                        [&](crab_value word) { return crab_remove_pair(tree_, key.raw, word); });
    }

    /* -- Ranges -- */

    [[nodiscard]] std::optional<entry> first(const range_argument &within = all()) const
    {
        return end_of(within, crab_first, false);
    }

    [[nodiscard]] std::optional<entry> last(const range_argument &within = all()) const
    {
        return end_of(within, crab_last, false);
    }

    /* A pop builds its result after the removal. If that throws, it inserts the entry again: other
     * threads may miss it meanwhile, and it is lost if they take its key or there is no memory. */
    std::optional<entry> pop_first(const range_argument &within = all())
    {
        return end_of(within, crab_pop_first, true);
    }

    std::optional<entry> pop_last(const range_argument &within = all())
    {
        return end_of(within, crab_pop_last, true);
    }

    /* Shows visitor(key_view, const mapped_type &) the range at one instant, under latches. Both
     * are lent until it returns. It may return false to stop. */
    template <class Visitor>
    void scan(const range_argument &within, crab_direction direction, Visitor &&visitor) const
    {
        typename keys::room room;
        auto body = [&](crab_key key, crab_value word) {
            const mapped_type &value = Values::read(word);
            return detail::agrees(visitor, keys::decode(key, room), value);
        };
        callback<decltype(body)> call{body, {}};
        call.finish(crab_scan(tree_, within.raw, direction, call.template run<bool>, &call));
    }

    template <class Visitor> void scan(const range_argument &within, Visitor &&visitor) const
    {
        scan(within, ascending, visitor);
    }

    /* Copies values until the range ends or capacity is reached, and returns their number. */
    size_t scan_values(const range_argument &within, crab_direction direction, mapped_type *values,
                       size_t capacity) const
    {
        size_t n = 0;
        if constexpr (std::is_same_v<mapped_type, crab_value>)
            ok(crab_scan_values(tree_, within.raw, direction, values, capacity, &n));
        else if (capacity > 0)
            scan(within, direction, [&](const key_view &, const mapped_type &value) {
                static_assert(!Values::counted, "crabtree: boxed values need scan");
                values[n++] = value;
                return n < capacity;
            });
        return n;
    }

    [[nodiscard]] size_t count(const range_argument &within) const
    {
        return tally(within, crab_count);
    }

    [[nodiscard]] size_t estimate(const range_argument &within) const
    {
        return tally(within, crab_estimate);
    }

    /* Returns how many entries it removed. */
    size_t remove_range(const range_argument &within)
    {
        return tally(within, crab_remove_range);
    }

    [[nodiscard]] cursor entries(const range_argument &within = all(),
                                 crab_direction direction = ascending) const
    {
        crab_cursor *opened = nullptr;
        ok(crab_cursor_open(tree_, within.raw, direction, &opened));
        return {opened, nullptr};
    }

    iterator<cursor> begin() const
    {
        return iterator<cursor>(entries());
    }

    end_of_entries end() const
    {
        return {};
    }

    /* -- The whole tree -- */

    [[nodiscard]] size_t size() const noexcept
    {
        return crab_size(tree_);
    }

    [[nodiscard]] snapshot open_snapshot() const
    {
        crab_snapshot *opened = nullptr;
        ok(crab_snapshot_open(tree_, &opened));
        return snapshot(opened);
    }

    /* Runs the steps in order, at one instant, all or nothing. */
    outcome apply(const batch &steps)
    {
        return steps.apply_to(tree_);
    }

    /* For crab_verify, crab_dump and crab_get_stats. */
    crab_tree *native_handle() const noexcept
    {
        return tree_;
    }

  protected:
    tree(const options &given, unsigned flags)
    {
        crab_options chosen = CRAB_OPTIONS_INIT;
        chosen.key_kind = keys::kind;
        chosen.flags = flags;
        chosen.fanout = given.fanout;
        chosen.leaf_capacity = given.leaf_capacity;
        chosen.memory_limit = given.memory_limit;
        chosen.context = given.context;
        chosen.allocate = given.allocate;
        chosen.deallocate = given.deallocate;
        if constexpr (Values::counted) {
            chosen.retain = Values::retain;
            chosen.release = Values::release;
        }
        ok(crab_create(&chosen, &tree_));
    }

    tree(tree &&other) noexcept : tree_(std::exchange(other.tree_, nullptr)) {}

    tree &operator=(tree &&other) noexcept
    {
        crab_tree *taken = std::exchange(other.tree_, nullptr);
        destroy();
        tree_ = taken;
        return *this;
    }

    ~tree()
    {
        destroy();
    }

    /* Runs attempt(word), which must succeed only while the key holds that word, if the key's value
     * equals this one. The ref keeps a box from being freed and its address used again. */
    template <class Attempt>
    bool if_equal(const key_argument &key, const mapped_type &value, Attempt attempt)
    {
        if constexpr (Values::comparable) {
            return ok(attempt(Values::make(value)));
        } else {
            for (;;) {
                std::optional<ref> seen = find(key);
                if (!seen || !(seen->get() == value))
                    return false;
                if (ok(attempt(seen->word())))
                    return true;
            }
        }
    }

    crab_tree *tree_ = nullptr;

  private:
    /* A value's destructor may call the map, which crab_destroy forbids: so values go first. */
    void destroy() noexcept
    {
        size_t removed = Values::counted;
        while (removed > 0 && crab_remove_range(tree_, crab_all(), &removed) == CRAB_OK) {
        }
        crab_destroy(tree_);
    }

    size_t tally(const range_argument &within, decltype(crab_count) *call) const
    {
        size_t n = 0;
        ok(call(tree_, within.raw, &n));
        return n;
    }

    std::optional<entry> end_of(const range_argument &within, decltype(crab_first) *call,
                                bool pops) const
    {
        [[maybe_unused]] std::conditional_t<keys::kind == CRAB_KEY_BYTES, byte_room, no_room> bytes;
        crab_entry found = {};
        crab_status status;
        do {
            if constexpr (keys::kind == CRAB_KEY_BYTES) {
                found.buffer = bytes.reserve(found.key.size);
                found.capacity = bytes.capacity();
            }
            status = call(tree_, within.raw, &found);
        } while (status == CRAB_BUFFER_TOO_SMALL);
        if (!ok(status))
            return std::nullopt;
        ref value(adopt(), found.value);
        try {
            return entry_of(found.key, value);
        } catch (...) {
            if (pops)
                std::ignore = crab_insert(tree_, found.key, found.value);
            throw;
        }
    }

    static std::optional<entry> entry_of(crab_key raw, const ref &value)
    {
        typename keys::room room;
        key_type key(keys::decode(raw, room));
        if constexpr (Values::counted) {
            if (mapped_type *own = Values::movable(value.word()))
                return std::optional<entry>(std::in_place, std::move(key), std::move(*own));
        }
        return std::optional<entry>(std::in_place, std::move(key), value.get());
    }
};

} // namespace detail

/* ---- The containers ----
 * Each owns its tree: it can be moved but not copied. Any thread may make any other call. */

/* One value a key. A Value that is trivially copyable and fits 64 bits lies in the tree. Any other
 * is boxed: kept in a block of its own from operator new, with a count of its users. */
template <class Key, class Value> class map : public detail::tree<Key, detail::map_codec<Value>>
{
    static_assert(std::is_copy_constructible_v<Value>, "crabtree: a map's value must be copyable");
    using values = detail::map_codec<Value>;
    using base = detail::tree<Key, values>;
    using base::tree_;

  public:
    using base::remove;
    using typename base::key_argument;
    using typename base::ref;

    map() : map(options()) {}
    explicit map(const options &given) : base(given, 0) {}

    /* True if the key is new. */
    bool put(const key_argument &key, Value value)
    {
        return detail::ok(crab_put(tree_, key.raw, ref::of(std::move(value)).word(), nullptr));
    }

    /* As put, but returns the value that it replaced. */
    std::optional<Value> exchange(const key_argument &key, Value value)
    {
        ref stored = ref::of(std::move(value));
        std::optional<Value> old;
        modify(key, [&](bool found, crab_value *word) {
            if (found)
                old.emplace(values::read(*word));
            *word = stored.word();
            return CRAB_STORE;
        });
        return old;
    }

    /* False if the key was not there. */
    bool remove(const key_argument &key)
    {
        return detail::ok(crab_remove(tree_, key.raw, nullptr));
    }

    /* As remove, but returns the value. */
    std::optional<Value> take(const key_argument &key)
    {
        std::optional<Value> old;
        if constexpr (values::counted) {
            /* The copy comes first, since it may throw. */
            while (std::optional<ref> seen = this->find(key)) {
                old.emplace(seen->get());
                if (detail::ok(crab_remove_pair(tree_, key.raw, seen->word())))
                    break;
                old.reset();
            }
        } else if (crab_value word = 0; detail::ok(crab_remove(tree_, key.raw, &word))) {
            old.emplace(values::read(word));
        }
        return old;
    }

    /* Stores desired if the key's value == expected, and says whether it did. */
    bool compare_swap(const key_argument &key, const Value &expected, Value desired)
    {
        ref stored = ref::of(std::move(desired));
        return this->if_equal(key, expected, [&](crab_value word) {
            return crab_compare_swap(tree_, key.raw, word, stored.word(), nullptr);
        });
    }

    /* Calls updater(std::optional<Value> &) once, under a latch, with a copy of the key's value or
     * with nothing. The key gets what it leaves there, unless it returns false or throws. */
    template <class Updater> void update(const key_argument &key, Updater &&updater)
    {
        std::optional<Value> value; /* these two are destroyed after the latch is released */
        std::optional<ref> stored;
        modify(key, [&](bool found, crab_value *word) {
            if (found)
                value.emplace(values::read(*word));
            if (!detail::agrees(updater, value))
                return CRAB_KEEP;
            if (!value)
                return CRAB_REMOVE;
            *word = stored.emplace(detail::adopt(), values::make(std::move(*value))).word();
            return CRAB_STORE;
        });
    }

  private:
    template <class Body> void modify(const key_argument &key, Body body)
    {
        detail::callback<Body> call{body, {}};
        call.finish(crab_update(tree_, key.raw, call.template run<crab_action>, &call));
    }
};

/* A set of pairs, ordered by key and then by value. Value is an integer or a pointer. */
template <class Key, class Value>
class multimap : public detail::tree<Key, detail::ordered_codec<Value>>
{
  public:
    multimap() : multimap(options()) {}
    explicit multimap(const options &given) : multimap::tree(given, CRAB_DUPLICATES) {}
};

} // namespace crab

#endif
