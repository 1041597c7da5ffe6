"""Random trees, with a writer and a notion of equality that owe nothing to the library."""

import json

SYNTAXES = ["calls", "json", "sexpr", "top"]
_STRINGS = ["red", "5", "it's", 'say "hi"', "a\\b", "née (x), [y]", "or", "日本", "<b>&"]


def random_tree(rng, syntax, depth=3):
    """A call is a tuple of its head, its arguments and its fields. A symbol is bytes."""

    def value():
        if depth > 1 and rng.random() < 0.3:
            return random_tree(rng, syntax, depth - 1)
        if syntax in ("calls", "json") and rng.random() < 0.2:
            return [value() for _ in range(rng.randrange(3))]
        symbols = [None, True] if syntax == "json" else [b"red", b"blue", b"or"]
        return rng.choice([rng.choice(_STRINGS), rng.choice([5, -1, 2.5]), rng.choice(symbols)])

    keys = rng.sample(["size", "or", "not", "to", "count"], rng.randrange(depth == 3, 4))
    if syntax == "json":
        return {key: value() for key in rng.sample([*keys, "a.b", "", "0"], len(keys))}
    head = rng.choice(["brew", "mix", "pour"])
    if syntax == "top":
        inner = [
            random_tree(rng, syntax, depth - 1)
            if depth > 1 and rng.random() < 0.3
            else rng.choice(["red", "5 past", "it's"])
            for _ in keys
        ]
        slots = [(f"SL:{key.upper()}", [part], {}) for key, part in zip(keys, inner, strict=True)]
        return f"IN:{head.upper()}", slots, {}
    arguments = [value() for _ in range({"brew": 0, "mix": 1, "pour": 2}[head])]
    return head, arguments, {key: value() for key in keys}


def written(tree, syntax):
    if syntax == "json":
        return json.dumps(tree, ensure_ascii=False)
    if isinstance(tree, list):
        return f"[{', '.join(written(part, syntax) for part in tree)}]"
    if isinstance(tree, bytes):
        return tree.decode()
    if not isinstance(tree, tuple):
        return tree if syntax == "top" else json.dumps(tree, ensure_ascii=False)
    head, arguments, fields = tree
    parts = [written(part, syntax) for part in arguments]
    if syntax == "calls":
        parts += [f"{key}={written(part, syntax)}" for key, part in fields.items()]
        return f"{head}({', '.join(parts)})"
    parts += [f":{key} {written(part, syntax)}" for key, part in fields.items()]
    return (
        f"({' '.join([head, *parts])})" if syntax == "sexpr" else f"[{' '.join([head, *parts])} ]"
    )


def canonical(tree):
    """Equal for two trees that differ only in the order of fields or of TOP's slots."""
    if isinstance(tree, list):
        return f"[{','.join(map(canonical, tree))}]"
    if isinstance(tree, dict):
        return "{}" + repr(sorted((key, canonical(part)) for key, part in tree.items()))
    if not isinstance(tree, tuple):
        return repr(tree)
    head, arguments, fields = tree
    parts = list(map(canonical, arguments))
    return f"{head}({sorted(parts) if head.startswith('IN:') else parts},{canonical(fields)})"


def shuffled(tree, rng):
    if isinstance(tree, list):
        return [shuffled(part, rng) for part in tree]
    if isinstance(tree, dict):
        return {key: shuffled(tree[key], rng) for key in rng.sample(list(tree), len(tree))}
    if not isinstance(tree, tuple):
        return tree
    head, arguments, fields = tree
    arguments = rng.sample(arguments, len(arguments)) if head.startswith("IN:") else arguments
    return head, shuffled(arguments, rng), shuffled(fields, rng)
