// Model-written names for the fictional film catalogue.
the salt orchard :- NP : the_salt_orchard:film
paper lanterns at noon :- NP : paper_lanterns_at_noon:film
velmora :- NP : velmora:film
a winter for odile :- NP : a_winter_for_odile:film
glass ferry :- NP : glass_ferry:film
the ninth lighthouse keeper :- NP : the_ninth_lighthouse_keeper:film
copper rain :- NP : copper_rain:film
midnight in tessaly :- NP : midnight_in_tessaly:film
harrowgate road :- NP : harrowgate_road:film
the quiet cartographer :- NP : the_quiet_cartographer:film
small hours north :- NP : small_hours_north:film
brindlewick :- NP : brindlewick:film
letters to a heron :- NP : letters_to_a_heron:film
amber tram :- NP : amber_tram:film
the last plum harvest :- NP : the_last_plum_harvest:film
ostrava blue :- NP : ostrava_blue:film
seven wet matches :- NP : seven_wet_matches:film
quillon :- NP : quillon:film
mara quill :- NP : mara_quill:person
tobias venn :- NP : tobias_venn:person
ines calloway :- NP : ines_calloway:person
kenji orlo :- NP : kenji_orlo:person
petra van sloot :- NP : petra_van_sloot:person
dario fenwick :- NP : dario_fenwick:person
lena marwick :- NP : lena_marwick:person
otto brandle :- NP : otto_brandle:person
suki tarrow :- NP : suki_tarrow:person
rafael dunmore :- NP : rafael_dunmore:person
noor halvik :- NP : noor_halvik:person
felix okoro lind :- NP : felix_okoro_lind:person
greta solvane :- NP : greta_solvane:person
jonah pell :- NP : jonah_pell:person
edith larkspur :- NP : edith_larkspur:person
milo strand :- NP : milo_strand:person
yara bellweather :- NP : yara_bellweather:person
anselm roake :- NP : anselm_roake:person
blue kestrel pictures :- NP : blue_kestrel_pictures:studio
northmoor :- NP : northmoor:studio
tin whistle studios :- NP : tin_whistle_studios:studio
lumenfold :- NP : lumenfold:studio
red alder media :- NP : red_alder_media:studio
halfpenny house :- NP : halfpenny_house:studio
france :- NP : france:country
japan :- NP : japan:country
brazil :- NP : brazil:country
canada :- NP : canada:country
sweden :- NP : sweden:country
mexico :- NP : mexico:country
french :- NP : france:country
japanese :- NP : japan:country
brazilian :- NP : brazil:country
canadian :- NP : canada:country
swedish :- NP : sweden:country
mexican :- NP : mexico:country
comedy :- NP : comedy:genre
thriller :- NP : thriller:genre
western :- NP : western:genre
drama :- NP : drama:genre
musical :- NP : musical:genre
documentary :- NP : documentary:genre
comedies :- NP : comedy:genre
thrillers :- NP : thriller:genre
westerns :- NP : western:genre
dramas :- NP : drama:genre
musicals :- NP : musical:genre
documentaries :- NP : documentary:genre
90 :- NP : 90:i
120 :- NP : 120:i
6 :- NP : 6:i
8 :- NP : 8:i
30 :- NP : 30:i
50 :- NP : 50:i
