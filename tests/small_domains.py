"""Small regular domains, with no names or types, as a new user might bring them."""

import random


def _choose(rng, table):
    return rng.choice(sorted(table.items()))


def _statement(rng):
    """Quantified statements, in NLTK's notation."""
    names, nouns = ["ann", "bob", "cleo", "dev", "eve"], ["dog", "cat", "pilot", "child", "baker"]
    verbs = {"sees": "see", "likes": "like", "follows": "follow", "helps": "help"}
    acts = {"sleeps": "sleep", "sings": "sing", "runs": "run", "laughs": "laugh"}

    def phrase(variable):
        if rng.random() < 0.45:
            name = rng.choice(names)
            return name, lambda body: body(name)
        word, noun = rng.choice(["every", "a", "no"]), rng.choice(nouns)
        form = {
            "every": "all {v}.({n}({v}) -> {b})",
            "a": "exists {v}.({n}({v}) & {b})",
            "no": "-exists {v}.({n}({v}) & {b})",
        }[word]
        return f"{word} {noun}", lambda body: form.format(v=variable, n=noun, b=body(variable))

    subject, scope = phrase("x")
    if rng.random() < 0.3:
        word, act = _choose(rng, acts)
        return f"{subject} {word}", scope(lambda x: f"{act}({x})")
    (word, verb), (words, inner) = _choose(rng, verbs), phrase("y")
    return f"{subject} {word} {words}", scope(lambda x: inner(lambda y: f"{verb}({x},{y})"))


def _command(rng):
    """Commands to a robot, as nested calls whose names are not the words."""
    colours = {"red": "c1", "green": "c2", "blue": "c3", "pale yellow": "c4"}
    things = {"cube": "k1", "ball": "k2", "mug": "k3", "tray": "k4"}

    def thing():
        word, kind = _choose(rng, things)
        if rng.random() < 0.3:
            return f"the {word}", f"any({kind})"
        shade, colour = _choose(rng, colours)
        return f"the {shade} {word}", f"coloured({kind}, {colour})"

    words, form = thing()
    if rng.random() < 0.4:
        verb, action = _choose(rng, {"pick up": "grasp", "grab": "grasp", "wash": "clean"})
        return f"{verb} {words}", f"{action}({form})"
    place, relation = _choose(rng, {"on": "above", "under": "below", "next to": "beside"})
    other, goal = thing()
    return (
        f"{rng.choice(['put', 'place'])} {words} {place} {other}",
        f"move({form}, {relation}({goal}))",
    )


def _request(rng):
    """Requests for recipes, in German, with forms in the textbook notation."""
    kinds = {"suppen": "soup", "kuchen": "cake", "salate": "salad", "eintöpfe": "stew"}
    traits = {"vegane": "vegan", "scharfe": "spicy", "schnelle": "quick"}
    foods = {"reis": "rice", "äpfeln": "apple", "roten linsen": "lentil", "käse": "cheese"}
    word, kind = _choose(rng, kinds)
    words, members = [word], [f"{kind}(x)"]
    if rng.random() < 0.5:
        word, trait = _choose(rng, traits)
        words, members = [word, *words], [*members, f"{trait}(x)"]
    for word, sign in (("mit", ""), ("ohne", "¬")):
        if rng.random() < 0.5:
            name, food = _choose(rng, foods)
            words, members = [*words, word, name], [*members, f"{sign}contains(x, {food})"]
    opening, form = _choose(rng, {"zeige": "{}", "ich suche": "{}", "wie viele": "count({})"})
    return " ".join([opening, *words]), form.format("λx." + " ∧ ".join(members))


DOMAINS = {"statements": _statement, "commands": _command, "requests": _request}


def pairs(domain, count, seed=0):
    """`count` pairs with no sentence twice."""
    rng, found = random.Random(seed), {}
    while len(found) < count:
        found.setdefault(*DOMAINS[domain](rng))
    return list(found.items())
