// English function words, for any domain. Model-written.
// A bar separates phrases that share an entry. An entry is left out of a model whose training
// forms lack one of its operators.

// Questions and requests
what | which | who | in what | in which :- (S/(S|NP))/N : λf.λg.λx.f(x) ∧ g(x)
what | which | who | what is | what are | which is | which are :- S/(S|NP) : λf.f
what | which | what is | what are | whats | what's | which is | which are | who is | who are :- S/N : λf.f
what is | what are | whats | what's | which is | which are | who is | who are :- S/NP : λx:e.x
give me | show me | tell me | show | list | name | find | give | are there | is there :- S/N : λf.f
give me | show me | tell me | show | list | name | find | give :- S/NP : λx:e.x
i want | i need | i would like | i'd like | can i | where can i | do you have :- S/N : λf.f
please | can you | could you :- S/S : λf:<e,t>.f
please | can you | could you :- S/S : λx:e.x

// Counting and summing
how many :- (S/(S|NP))/N : λf.λg.count(λx.f(x) ∧ g(x))
how many | number of :- S/N : λf.count(f)
number of :- NP/N : λf.count(f)
total | combined :- (NP/N)/(NP/NP) : λm.λf.sum(f, m)

// Determiners
the :- NP/N : λf.the(f)
the | a | an | all | any | some | each | every | all of | other :- N/N : λf.f
the :- NP/NP : λx.x
no :- ((S\NP)\((S\NP)/NP))/N : λg.λr.λx.¬∃y.g(y) ∧ r(y, x)
no :- ((N\N)\((N\N)/NP))/N : λg.λr.λf.λx.f(x) ∧ ¬∃y.g(y) ∧ r(y, λz.true, x)
at least one | only | just | also :- N/N : λf.f
a | an | any | some | at least | only :- NP/NP : λx.x
every | all :- ((S\NP)\((S\NP)/NP))/N : λg.λr.λx.∀y.g(y) → r(y, x)

// Auxiliaries, the copula, and words that add nothing
is | are | was | were :- (S\NP)/(N\N) : λm.λx.m(λy.true, x)
is | are | was | were :- (S\NP)/N : λf.f
is | are | was | were | do | does | did :- (S\NP)/(S\NP) : λf.f
is | are | was | were | do | does | did :- (S/NP)/(S/NP) : λf.f
is | are | was | were :- (N\N)/(N\N) : λm.m
are there | is there | there are | there | please | and | but | only | also :- N\N : λf.f
of | for | in | on :- NP/NP : λx.x
is | are :- NP/NP : λx.x
of :- N/N : λf.f
it | them :- (S\NP)\(S\NP) : λf.f

// Relative clauses
that | which | who | with | for | as :- (N\N)/(N\N) : λm.m
with | for | as | and | but :- (N\N)/N : λg.λf.λx.f(x) ∧ g(x)
that | which | who :- (N\N)/(S|NP) : λg.λf.λx.f(x) ∧ g(x)
through which | in which | on which | to which | from which | where :- (N\N)/(S/NP) : λg.λf.λx.f(x) ∧ g(x)
whose :- (N\N)/(N\N) : λm.m

// Negation and coordination
not | do not | does not | did not | is not | are not | don't | doesn't | dont | doesnt | isn't | aren't :- (S\NP)/(S\NP) : λf.λx.¬f(x)
no | without | not :- (N\N)/N : λg.λf.λx.f(x) ∧ ¬g(x)
no | not :- N/N : λg.λx.¬g(x)
not | do not | does not | don't | doesn't | dont | doesnt :- (N\N)/(N\N) : λm.λf.λx.f(x) ∧ ¬m(λy.true, x)
excluding | except | other than :- (N\N)/NP : λy.λf.λx.f(x) ∧ ¬equals(x, y)
and | but :- CONJ : λp.λq.p ∧ q
or | and :- CONJ : λp.λq.p ∨ q

// Superlatives whose measure is a noun: "the box with the largest size"
with the largest | with the highest | with the greatest | with the most | with the biggest :- (NP\N)/(NP/NP) : λm.λf.argmax(f, m)
has the largest | has the highest | has the greatest | has the most | has the biggest :- (NP\N)/(NP/NP) : λm.λf.argmax(f, m)
with the smallest | with the lowest | with the least | with the fewest :- (NP\N)/(NP/NP) : λm.λf.argmin(f, m)
has the smallest | has the lowest | has the least | has the fewest :- (NP\N)/(NP/NP) : λm.λf.argmin(f, m)
most :- (NP/N)/(NP/NP) : λm.λf.argmax(f, m)
least :- (NP/N)/(NP/NP) : λm.λf.argmin(f, m)
is | are | is the | are the :- (NP\N)/(NP/N) : λg.g
the largest | the biggest | the greatest :- (NP/(NP/NP))/N : λf.λm.argmax(f, m)
the smallest | the least :- (NP/(NP/NP))/N : λf.λm.argmin(f, m)
by | in | in terms of :- (NP/NP)/(NP/NP) : λm.m

// Superlatives that count: "the box that holds the most keys"
the most | most | the largest number of | the most number of :- ((NP\N)\((S\NP)/NP))/N : λg.λr.λf.argmax(f, λx.count(λy.g(y) ∧ r(y, x)))
the most | most | the largest number of | the most number of :- ((NP\N)\((N\N)/NP))/N : λg.λr.λf.argmax(f, λx.count(λy.g(y) ∧ r(y, λz.true, x)))
the least | the fewest | least | fewest :- ((NP\N)\((S\NP)/NP))/N : λg.λr.λf.argmin(f, λx.count(λy.g(y) ∧ r(y, x)))
the least | the fewest | least | fewest :- ((NP\N)\((N\N)/NP))/N : λg.λr.λf.argmin(f, λx.count(λy.g(y) ∧ r(y, λz.true, x)))
that | which :- (NP\N)/(NP\N) : λg.g
