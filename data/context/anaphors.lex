// Model-written English anaphors to start from. Others, in any language, are learned.
one | ones | those | these | them | they :- N[p] : !:<e,t>
it | its | that | this | he | him | his | she | her :- NP : !:e
