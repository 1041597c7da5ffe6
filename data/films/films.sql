-- A fictional film catalogue, model-written. films.sqlite is this script, run on an empty file.

CREATE TABLE country (
  id INTEGER PRIMARY KEY,
  name TEXT
);
INSERT INTO country VALUES
  (1, 'France'), (2, 'Japan'), (3, 'Brazil'), (4, 'Canada'), (5, 'Sweden'), (6, 'Mexico');

CREATE TABLE genre (
  id INTEGER PRIMARY KEY,
  name TEXT
);
INSERT INTO genre VALUES
  (1, 'comedy'), (2, 'thriller'), (3, 'western'), (4, 'drama'), (5, 'musical'),
  (6, 'documentary');

CREATE TABLE studio (
  id INTEGER PRIMARY KEY,
  name TEXT,
  country_id INTEGER REFERENCES country
);
INSERT INTO studio VALUES
  (1, 'Blue Kestrel Pictures', 1), (2, 'Northmoor', 4), (3, 'Tin Whistle Studios', 4),
  (4, 'Lumenfold', 2), (5, 'Red Alder Media', 6), (6, 'Halfpenny House', 5);

CREATE TABLE person (
  id INTEGER PRIMARY KEY,
  name TEXT,
  age INTEGER,
  country_id INTEGER REFERENCES country
);
INSERT INTO person VALUES
  (1, 'Mara Quill', 39, 3), (2, 'Tobias Venn', 43, 2), (3, 'Ines Calloway', 30, 2),
  (4, 'Kenji Orlo', 70, 3), (5, 'Petra van Sloot', 49, 3), (6, 'Dario Fenwick', 54, 6),
  (7, 'Lena Marwick', 33, 6), (8, 'Otto Brandle', 29, 3), (9, 'Suki Tarrow', 28, 1),
  (10, 'Rafael Dunmore', 25, 5), (11, 'Noor Halvik', 74, 3), (12, 'Felix Okoro Lind', 59, 6),
  (13, 'Greta Solvane', 42, 4), (14, 'Jonah Pell', 27, 5), (15, 'Edith Larkspur', 38, 2),
  (16, 'Milo Strand', 57, 2), (17, 'Yara Bellweather', 58, 2), (18, 'Anselm Roake', 47, 4),
  (19, 'Alba Rennick', 41, 3), (20, 'Bruno Teague', 35, 1), (21, 'Carys Oyelane', 76, 5),
  (22, 'Dov Lindqvar', 40, 3), (23, 'Elin Prothero', 37, 1), (24, 'Faris Galloway', 69, 3),
  (25, 'Hana Deverell', 50, 5), (26, 'Ivo Castellane', 44, 6), (27, 'June Ashgrove', 68, 3),
  (28, 'Leif Morrow', 32, 5);

CREATE TABLE film (
  id INTEGER PRIMARY KEY,
  title TEXT,
  year INTEGER,
  runtime INTEGER,
  budget INTEGER,
  rating REAL,
  genre_id INTEGER REFERENCES genre,
  director_id INTEGER REFERENCES person,
  studio_id INTEGER REFERENCES studio,
  country_id INTEGER REFERENCES country
);
INSERT INTO film VALUES
  (1, 'The Salt Orchard', 1990, 88, 7, 8.3, 4, 4, 3, 6),
  (2, 'Paper Lanterns at Noon', 2004, 83, 60, 6.9, 6, 1, 1, 4),
  (3, 'Velmora', 2005, 105, 23, 5.5, 5, 2, 3, 6),
  (4, 'A Winter for Odile', 2016, 111, 48, 7.3, 1, 5, 6, 6),
  (5, 'Glass Ferry', 1996, 150, 91, 5.4, 4, 6, 4, 6),
  (6, 'The Ninth Lighthouse Keeper', 2022, 154, 39, 4.4, 4, 10, 2, 1),
  (7, 'Copper Rain', 2006, 106, 75, 8.9, 2, 1, 1, 5),
  (8, 'Midnight in Tessaly', 1988, 91, 14, 5.8, 3, 13, 4, 4),
  (9, 'Harrowgate Road', 1992, 118, 58, 8.7, 2, 15, 1, 2),
  (10, 'The Quiet Cartographer', 1997, 98, 28, 5.7, 2, 16, 5, 3),
  (11, 'Small Hours North', 1994, 113, 56, 7.5, 5, 4, 5, 4),
  (12, 'Brindlewick', 1980, 134, 85, 9.2, 1, 18, 1, 6),
  (13, 'Letters to a Heron', 1983, 79, 16, 5.6, 5, 20, 4, 5),
  (14, 'Amber Tram', 2013, 81, 9, 6.8, 3, 2, 2, 1),
  (15, 'The Last Plum Harvest', 2007, 121, 81, 8.6, 3, 23, 5, 1),
  (16, 'Ostrava Blue', 1995, 86, 80, 5.1, 3, 4, 1, 1),
  (17, 'Seven Wet Matches', 2014, 112, 92, 6.2, 5, 1, 4, 2),
  (18, 'Quillon', 2009, 117, 21, 4.5, 3, 2, 2, 4),
  (19, 'A Lantern for the Ferryman', 1998, 78, 94, 7.8, 4, 5, 1, 1),
  (20, 'Birch And Brine', 1993, 147, 71, 4.9, 5, 6, 5, 4),
  (21, 'Cinder Waltz', 2000, 148, 64, 6.7, 4, 10, 4, 1),
  (22, 'Dust On the Piano', 2017, 145, 33, 8.8, 6, 1, 6, 3),
  (23, 'Eleven Herons', 1982, 95, 43, 8.5, 4, 13, 1, 5),
  (24, 'Fog at Marlow Quay', 1999, 128, 6, 9.0, 2, 15, 2, 2),
  (25, 'Gull Season', 1984, 85, 17, 9.1, 6, 16, 3, 4),
  (26, 'Hollow Almanac', 2011, 159, 69, 9.4, 3, 4, 5, 1),
  (27, 'Ivory Sledge', 1991, 115, 89, 4.8, 6, 18, 1, 6),
  (28, 'Juniper Station', 2023, 164, 54, 6.0, 3, 20, 5, 1),
  (29, 'Kite Over Halden', 2021, 133, 27, 4.7, 4, 2, 5, 4),
  (30, 'Low Tide Sonata', 1986, 104, 63, 5.2, 5, 23, 5, 2),
  (31, 'Moth And Candle', 2012, 94, 87, 7.9, 4, 4, 3, 2),
  (32, 'Nettle Wine', 1989, 84, 70, 6.3, 2, 1, 1, 6),
  (33, 'Orchid Customs', 2015, 92, 30, 7.2, 1, 2, 3, 5),
  (34, 'Pewter Sky', 2019, 100, 83, 6.5, 4, 5, 3, 5),
  (35, 'Rooms Above the Bakery', 1987, 114, 73, 9.3, 4, 6, 5, 4),
  (36, 'Saffron Signal', 2008, 149, 4, 8.0, 4, 10, 3, 5),
  (37, 'The Tin Astronomer', 2003, 97, 82, 8.1, 3, 1, 3, 2),
  (38, 'Umber Fields', 2010, 144, 61, 5.0, 4, 13, 5, 2),
  (39, 'Violet Telegram', 1981, 76, 62, 6.6, 6, 15, 2, 3),
  (40, 'Wren Hill', 2018, 99, 65, 5.9, 3, 16, 5, 3);

CREATE TABLE stars (
  film_id INTEGER REFERENCES film,
  person_id INTEGER REFERENCES person
);
INSERT INTO stars VALUES
  (1, 4), (1, 16), (2, 14), (2, 15), (2, 27), (3, 1), (3, 8), (3, 12), (4, 4), (4, 22), (5, 6),
  (5, 8), (5, 24), (6, 4), (6, 6), (6, 24), (6, 28), (7, 21), (7, 27), (7, 28), (8, 12), (8, 26),
  (8, 28), (9, 10), (9, 12), (9, 21), (9, 26), (10, 10), (10, 14), (10, 23), (11, 12), (11, 14),
  (11, 16), (11, 22), (12, 1), (12, 11), (12, 17), (12, 24), (13, 19), (13, 23), (13, 26),
  (14, 1), (14, 16), (14, 26), (15, 4), (15, 19), (15, 22), (16, 4), (16, 12), (16, 26),
  (17, 10), (17, 21), (17, 27), (18, 4), (18, 7), (18, 10), (18, 26), (19, 7), (19, 12), (20, 8),
  (20, 16), (21, 1), (21, 10), (21, 22), (22, 3), (22, 6), (22, 9), (23, 4), (23, 6), (23, 11),
  (24, 12), (24, 27), (25, 7), (25, 17), (25, 27), (26, 4), (26, 15), (26, 23), (27, 7),
  (27, 23), (28, 7), (28, 9), (28, 12), (28, 21), (29, 8), (29, 16), (30, 11), (30, 16),
  (30, 22), (31, 8), (31, 14), (31, 16), (32, 1), (32, 3), (32, 11), (32, 17), (33, 7), (33, 12),
  (34, 6), (34, 8), (35, 10), (35, 23), (36, 21), (36, 23), (37, 16), (37, 19), (37, 28),
  (38, 8), (38, 22), (38, 24), (39, 6), (39, 21), (39, 26), (40, 12), (40, 17), (40, 27);

CREATE TABLE wrote (
  person_id INTEGER REFERENCES person,
  film_id INTEGER REFERENCES film
);
INSERT INTO wrote VALUES
  (2, 1), (11, 1), (25, 2), (13, 3), (25, 3), (15, 4), (11, 5), (3, 6), (2, 7), (15, 7), (15, 8),
  (17, 8), (7, 9), (2, 10), (17, 10), (11, 11), (21, 11), (11, 12), (3, 13), (15, 13), (7, 14),
  (13, 14), (21, 15), (2, 16), (3, 16), (25, 17), (25, 18), (2, 19), (17, 20), (7, 21), (11, 21),
  (11, 22), (13, 23), (15, 23), (25, 24), (2, 25), (16, 26), (3, 27), (13, 28), (21, 28),
  (11, 29), (13, 29), (15, 30), (16, 30), (11, 31), (17, 32), (13, 33), (16, 34), (15, 35),
  (16, 35), (11, 36), (13, 36), (21, 37), (2, 38), (13, 39), (7, 40), (13, 40);
