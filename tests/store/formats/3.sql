PRAGMA application_id = 1131312196;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE _arrays (
	name TEXT NOT NULL, 
	npy BLOB NOT NULL, 
	PRIMARY KEY (name)
);
CREATE TABLE _collins_gap_tags (
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	comma INTEGER NOT NULL, 
	gap INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_tag, right_tag, comma, gap)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_gap_tags" VALUES(1,3,0,2,1);
INSERT INTO "_collins_gap_tags" VALUES(2,1,0,1,2);
INSERT INTO "_collins_gap_tags" VALUES(3,4,0,3,1);
CREATE TABLE _collins_gap_word_tags (
	word INTEGER NOT NULL, 
	side INTEGER NOT NULL, 
	other_tag INTEGER NOT NULL, 
	comma INTEGER NOT NULL, 
	gap INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (word, side, other_tag, comma, gap, tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_gap_word_tags" VALUES(1,0,3,0,2,1,1);
INSERT INTO "_collins_gap_word_tags" VALUES(1,1,2,0,1,1,1);
INSERT INTO "_collins_gap_word_tags" VALUES(2,0,4,0,3,3,1);
INSERT INTO "_collins_gap_word_tags" VALUES(2,1,1,0,2,3,1);
INSERT INTO "_collins_gap_word_tags" VALUES(3,0,1,0,1,2,2);
INSERT INTO "_collins_gap_word_tags" VALUES(4,1,3,0,3,4,1);
INSERT INTO "_collins_gap_word_tags" VALUES(5,1,2,0,1,1,1);
CREATE TABLE _collins_gap_words (
	left_word INTEGER NOT NULL, 
	right_word INTEGER NOT NULL, 
	comma INTEGER NOT NULL, 
	gap INTEGER NOT NULL, 
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_word, right_word, comma, gap, left_tag, right_tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_gap_words" VALUES(1,2,0,2,1,3,1);
INSERT INTO "_collins_gap_words" VALUES(2,4,0,3,3,4,1);
INSERT INTO "_collins_gap_words" VALUES(3,1,0,1,2,1,1);
INSERT INTO "_collins_gap_words" VALUES(3,5,0,1,2,1,1);
CREATE TABLE _collins_insides (
	last_move INTEGER NOT NULL, 
	last_tag INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	move INTEGER NOT NULL, 
	earlier_tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (last_move, last_tag, tag, move, earlier_tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_insides" VALUES(0,0,2,1,0,2);
INSERT INTO "_collins_insides" VALUES(0,0,4,1,0,1);
INSERT INTO "_collins_insides" VALUES(1,2,0,0,0,2);
INSERT INTO "_collins_insides" VALUES(1,4,0,0,0,1);
CREATE TABLE _collins_pair_tags (
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_tag, right_tag, distance, relation)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_pair_tags" VALUES(1,3,32,0,1);
INSERT INTO "_collins_pair_tags" VALUES(1,3,32,3,1);
INSERT INTO "_collins_pair_tags" VALUES(1,4,0,0,1);
INSERT INTO "_collins_pair_tags" VALUES(2,1,32,0,2);
INSERT INTO "_collins_pair_tags" VALUES(2,1,32,1,2);
INSERT INTO "_collins_pair_tags" VALUES(2,3,16,0,1);
INSERT INTO "_collins_pair_tags" VALUES(2,4,16,0,1);
INSERT INTO "_collins_pair_tags" VALUES(3,4,32,0,1);
INSERT INTO "_collins_pair_tags" VALUES(3,4,32,2,1);
CREATE TABLE _collins_pair_word_tags (
	word INTEGER NOT NULL, 
	side INTEGER NOT NULL, 
	other_tag INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (word, side, other_tag, distance, relation, tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_pair_word_tags" VALUES(1,0,3,32,0,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(1,0,3,32,3,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(1,0,4,0,0,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(1,1,2,32,0,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(1,1,2,32,1,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(2,0,4,32,0,3,1);
INSERT INTO "_collins_pair_word_tags" VALUES(2,0,4,32,2,3,1);
INSERT INTO "_collins_pair_word_tags" VALUES(2,1,1,32,0,3,1);
INSERT INTO "_collins_pair_word_tags" VALUES(2,1,1,32,3,3,1);
INSERT INTO "_collins_pair_word_tags" VALUES(2,1,2,16,0,3,1);
INSERT INTO "_collins_pair_word_tags" VALUES(3,0,1,32,0,2,2);
INSERT INTO "_collins_pair_word_tags" VALUES(3,0,1,32,1,2,2);
INSERT INTO "_collins_pair_word_tags" VALUES(3,0,3,16,0,2,1);
INSERT INTO "_collins_pair_word_tags" VALUES(3,0,4,16,0,2,1);
INSERT INTO "_collins_pair_word_tags" VALUES(4,1,1,0,0,4,1);
INSERT INTO "_collins_pair_word_tags" VALUES(4,1,2,16,0,4,1);
INSERT INTO "_collins_pair_word_tags" VALUES(4,1,3,32,0,4,1);
INSERT INTO "_collins_pair_word_tags" VALUES(4,1,3,32,2,4,1);
INSERT INTO "_collins_pair_word_tags" VALUES(5,1,2,32,0,1,1);
INSERT INTO "_collins_pair_word_tags" VALUES(5,1,2,32,1,1,1);
CREATE TABLE _collins_pair_words (
	left_word INTEGER NOT NULL, 
	right_word INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_word, right_word, distance, relation, left_tag, right_tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_pair_words" VALUES(1,2,32,0,1,3,1);
INSERT INTO "_collins_pair_words" VALUES(1,2,32,3,1,3,1);
INSERT INTO "_collins_pair_words" VALUES(1,4,0,0,1,4,1);
INSERT INTO "_collins_pair_words" VALUES(2,4,32,0,3,4,1);
INSERT INTO "_collins_pair_words" VALUES(2,4,32,2,3,4,1);
INSERT INTO "_collins_pair_words" VALUES(3,1,32,0,2,1,1);
INSERT INTO "_collins_pair_words" VALUES(3,1,32,1,2,1,1);
INSERT INTO "_collins_pair_words" VALUES(3,2,16,0,2,3,1);
INSERT INTO "_collins_pair_words" VALUES(3,4,16,0,2,4,1);
INSERT INTO "_collins_pair_words" VALUES(3,5,32,0,2,1,1);
INSERT INTO "_collins_pair_words" VALUES(3,5,32,1,2,1,1);
CREATE TABLE _collins_tag_choices (
	tag INTEGER NOT NULL, 
	choice INTEGER NOT NULL, 
	answer INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (tag, choice, answer)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_tag_choices" VALUES(1,1,6,2);
INSERT INTO "_collins_tag_choices" VALUES(1,3,0,1);
INSERT INTO "_collins_tag_choices" VALUES(1,3,8,1);
INSERT INTO "_collins_tag_choices" VALUES(1,4,0,2);
INSERT INTO "_collins_tag_choices" VALUES(1,5,0,2);
INSERT INTO "_collins_tag_choices" VALUES(2,1,0,2);
INSERT INTO "_collins_tag_choices" VALUES(2,2,0,2);
INSERT INTO "_collins_tag_choices" VALUES(3,1,0,1);
INSERT INTO "_collins_tag_choices" VALUES(3,6,0,1);
INSERT INTO "_collins_tag_choices" VALUES(3,7,0,1);
INSERT INTO "_collins_tag_choices" VALUES(4,1,0,1);
INSERT INTO "_collins_tag_choices" VALUES(4,2,0,1);
CREATE TABLE _collins_valencies (
	neighbour INTEGER NOT NULL, 
	choice INTEGER NOT NULL, 
	answer INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (neighbour, choice, answer)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_valencies" VALUES(0,16,0,2);
INSERT INTO "_collins_valencies" VALUES(1,10,0,1);
INSERT INTO "_collins_valencies" VALUES(2,13,0,1);
INSERT INTO "_collins_valencies" VALUES(2,15,7,2);
INSERT INTO "_collins_valencies" VALUES(3,11,9,1);
INSERT INTO "_collins_valencies" VALUES(4,8,7,1);
INSERT INTO "_collins_valencies" VALUES(5,9,0,1);
INSERT INTO "_collins_valencies" VALUES(5,12,0,1);
INSERT INTO "_collins_valencies" VALUES(5,14,0,2);
CREATE TABLE _collins_word_choices (
	word INTEGER NOT NULL, 
	choice INTEGER NOT NULL, 
	answer INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (word, choice, answer, tag)
)
 WITHOUT ROWID

;
INSERT INTO "_collins_word_choices" VALUES(1,1,6,1,1);
INSERT INTO "_collins_word_choices" VALUES(1,3,0,1,1);
INSERT INTO "_collins_word_choices" VALUES(1,4,0,1,1);
INSERT INTO "_collins_word_choices" VALUES(1,5,0,1,1);
INSERT INTO "_collins_word_choices" VALUES(2,1,0,3,1);
INSERT INTO "_collins_word_choices" VALUES(2,6,0,3,1);
INSERT INTO "_collins_word_choices" VALUES(2,7,0,3,1);
INSERT INTO "_collins_word_choices" VALUES(3,1,0,2,2);
INSERT INTO "_collins_word_choices" VALUES(3,2,0,2,2);
INSERT INTO "_collins_word_choices" VALUES(4,1,0,4,1);
INSERT INTO "_collins_word_choices" VALUES(4,2,0,4,1);
INSERT INTO "_collins_word_choices" VALUES(5,1,6,1,1);
INSERT INTO "_collins_word_choices" VALUES(5,3,8,1,1);
INSERT INTO "_collins_word_choices" VALUES(5,4,0,1,1);
INSERT INTO "_collins_word_choices" VALUES(5,5,0,1,1);
CREATE TABLE _corrections (
	id INTEGER NOT NULL, 
	file_id INTEGER NOT NULL, 
	number INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(file_id) REFERENCES _files (id)
);
CREATE TABLE _count_tables (
	name TEXT NOT NULL, 
	definition TEXT NOT NULL, 
	PRIMARY KEY (name)
)
 WITHOUT ROWID

;
INSERT INTO "_count_tables" VALUES('collins_gap_tags','{"context": {"left_tag": "label", "right_tag": "label"}, "outcome": {"comma": 2, "gap": "gap"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_gap_word_tags','{"context": {"word": "word", "side": 2, "other_tag": "label"}, "outcome": {"comma": 2, "gap": "gap", "tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_gap_words','{"context": {"left_word": "word", "right_word": "word"}, "outcome": {"comma": 2, "gap": "gap", "left_tag": "label", "right_tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_insides','{"context": {"last_move": "move", "last_tag": "label"}, "outcome": {"tag": "label", "move": "move", "earlier_tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_pair_tags','{"context": {"left_tag": "label", "right_tag": "label"}, "outcome": {"distance": 64, "relation": "relation"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_pair_word_tags','{"context": {"word": "word", "side": 2, "other_tag": "label"}, "outcome": {"distance": 64, "relation": "relation", "tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_pair_words','{"context": {"left_word": "word", "right_word": "word"}, "outcome": {"distance": 64, "relation": "relation", "left_tag": "label", "right_tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_tag_choices','{"context": {"tag": "label"}, "outcome": {"choice": "choice", "answer": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_valencies','{"context": {"neighbour": "label"}, "outcome": {"choice": "choice", "answer": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('collins_word_choices','{"context": {"word": "word"}, "outcome": {"choice": "choice", "answer": "label", "tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('dependency_pair_tags','{"context": {"left_tag": "pair_tag", "right_tag": "pair_tag"}, "outcome": {"distance": 64, "relation": "pair_relation"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('dependency_pair_word_tags','{"context": {"word": "word", "side": 2, "other_tag": "pair_tag"}, "outcome": {"distance": 64, "relation": "pair_relation", "tag": "pair_tag"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('dependency_pair_words','{"context": {"left_word": "word", "right_word": "word"}, "outcome": {"distance": 64, "relation": "pair_relation", "left_tag": "pair_tag", "right_tag": "pair_tag"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('relation_lengths','{"context": {"words": 1024}, "outcome": {"verbs": 1024}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('tag_trigrams','{"context": {"first": "label", "second": "label"}, "outcome": {"third": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('word_contexts','{"context": {"word": "word"}, "outcome": {"tag": "label", "side": 2, "neighbour": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('word_endings','{"context": {"shape": 40, "last": 1114112, "second_last": 1114112}, "outcome": {"earlier": 268435456, "word": "word", "tag": "label"}, "fitted": false}');
INSERT INTO "_count_tables" VALUES('word_samples','{"context": {"stratum": 16}, "outcome": {"shape": 40, "last": 1114112, "word": "word", "tag": "label"}, "fitted": false}');
CREATE TABLE _dependency_pair_tags (
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_tag, right_tag, distance, relation)
)
 WITHOUT ROWID

;
CREATE TABLE _dependency_pair_word_tags (
	word INTEGER NOT NULL, 
	side INTEGER NOT NULL, 
	other_tag INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (word, side, other_tag, distance, relation, tag)
)
 WITHOUT ROWID

;
CREATE TABLE _dependency_pair_words (
	left_word INTEGER NOT NULL, 
	right_word INTEGER NOT NULL, 
	distance INTEGER NOT NULL, 
	relation INTEGER NOT NULL, 
	left_tag INTEGER NOT NULL, 
	right_tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (left_word, right_word, distance, relation, left_tag, right_tag)
)
 WITHOUT ROWID

;
CREATE TABLE _documents (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	file_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	first INTEGER NOT NULL, 
	sentences INTEGER NOT NULL, 
	words INTEGER NOT NULL, 
	fingerprint INTEGER, 
	twin INTEGER, 
	FOREIGN KEY(file_id) REFERENCES _files (id)
);
INSERT INTO "_documents" VALUES(1,1,'rivers',0,2,8,6479904673287257,NULL);
CREATE TABLE _files (
	id INTEGER NOT NULL, 
	section_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	notation TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	sentences INTEGER NOT NULL, 
	words INTEGER NOT NULL, 
	origin TEXT DEFAULT 'gold' NOT NULL, 
	blank TEXT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(section_id) REFERENCES _sections (id), 
	UNIQUE (digest)
);
INSERT INTO "_files" VALUES(1,1,'rivers','brackets','c065c5109858e56de9109dc9779a33a4239e4c76b893fdf93dc326abb88b619d',2,8,'gold','');
CREATE TABLE _layers (
	id INTEGER NOT NULL, 
	old_settings TEXT NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE _metadata (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	document_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	PRIMARY KEY ("key", value, document_id), 
	FOREIGN KEY(document_id) REFERENCES _documents (id)
)
 WITHOUT ROWID

;
CREATE TABLE _patches (
	name TEXT NOT NULL, 
	layer_id INTEGER NOT NULL, 
	stamp TEXT NOT NULL, 
	is_whole BOOLEAN NOT NULL, 
	npy BLOB NOT NULL, 
	PRIMARY KEY (name, layer_id), 
	FOREIGN KEY(layer_id) REFERENCES _layers (id)
);
CREATE TABLE _relation_lengths (
	words INTEGER NOT NULL, 
	verbs INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (words, verbs)
)
 WITHOUT ROWID

;
INSERT INTO "_relation_lengths" VALUES(1,0,4);
CREATE TABLE _revision (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT _revision_pkc PRIMARY KEY (version_num)
);
INSERT INTO "_revision" VALUES('0003');
CREATE TABLE _sections (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	added TEXT NOT NULL, 
	machine_parsed BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name)
);
INSERT INTO "_sections" VALUES(1,'rivers','2026-12-31T10:41:09Z',0);
CREATE TABLE _settings (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY (name)
)
 WITHOUT ROWID

;
INSERT INTO "_settings" VALUES('head_rules','%commas , :
%coordinators CC CONJP
%noun-phrases NP
%punctuation '''' , . : ``
%verbs VB VBD VBG VBN VBP VBZ
* left S SQ SINV SBARQ VP NP
ADJP left NNS QP NN $ ADVP JJ VBN VBG ADJP JJR NP JJS DT FW RBR RBS SBAR RB
ADVP right RB RBR RBS FW ADVP TO CD JJR JJ IN NP JJS NN
CONJP right CC RB IN
FRAG right
INTJ left
LST right LS
NAC left NN NNS NNP NNPS NP NAC EX $ CD QP PRP VBG JJ JJS JJR ADJP FW
NML last POS; right-any NN NNP NNPS NNS NX NML JJR; left NP; right-any $ ADJP; right CD; right-any JJ JJS RB QP
NP last POS; right-any NN NNP NNPS NNS NX NML JJR; left NP; right-any $ ADJP; right CD; right-any JJ JJS RB QP
NX last POS; right-any NN NNP NNPS NNS NX NML JJR; left NP; right-any $ ADJP; right CD; right-any JJ JJS RB QP
PP right IN TO VBG VBN RP FW; left PP
PRN left
PRT right RP
QP left $ IN NNS NN JJ RB DT CD NCD QP JJR JJS
RRC right VP NP ADVP ADJP PP
S left TO IN VP S SBAR ADJP UCP NP
SBAR left WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG
SBARQ left SQ S SINV SBARQ FRAG
SINV left VBZ VBD VBP VB MD VP S SINV ADJP NP
SQ left VBZ VBD VBP VB MD VP SQ
UCP right
VP left TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP
WHADJP left CC WRB JJ ADJP
WHADVP right CC WRB
WHNP left WDT WP WP$ WHADJP WHPP WHNP
WHPP right IN TO FW');
INSERT INTO "_settings" VALUES('models','["collins"]');
INSERT INTO "_settings" VALUES('vocabulary_tables','["tag_trigrams", "word_contexts", "word_endings", "word_samples"]');
CREATE TABLE _steps (
	id INTEGER NOT NULL, 
	layer_id INTEGER, 
	kind TEXT NOT NULL, 
	files TEXT NOT NULL, 
	cause TEXT NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(layer_id) REFERENCES _layers (id)
);
CREATE TABLE _symbols (
	kind TEXT NOT NULL, 
	id INTEGER NOT NULL, 
	text TEXT NOT NULL, 
	PRIMARY KEY (kind, id), 
	UNIQUE (kind, text)
)
 WITHOUT ROWID

;
INSERT INTO "_symbols" VALUES('choice',1,'root () () ()');
INSERT INTO "_symbols" VALUES('choice',2,'unary () (NP) ()');
INSERT INTO "_symbols" VALUES('choice',3,'unary () VBP ()');
INSERT INTO "_symbols" VALUES('choice',4,'unary () VP ()');
INSERT INTO "_symbols" VALUES('choice',5,'unary () S ()');
INSERT INTO "_symbols" VALUES('choice',6,'unary () IN ()');
INSERT INTO "_symbols" VALUES('choice',7,'unary () PP ()');
INSERT INTO "_symbols" VALUES('choice',8,'right PP IN ()');
INSERT INTO "_symbols" VALUES('choice',9,'right PP IN (NP)');
INSERT INTO "_symbols" VALUES('choice',10,'left PP IN ()');
INSERT INTO "_symbols" VALUES('choice',11,'right VP VBP ()');
INSERT INTO "_symbols" VALUES('choice',12,'right VP VBP PP');
INSERT INTO "_symbols" VALUES('choice',13,'left VP VBP ()');
INSERT INTO "_symbols" VALUES('choice',14,'right S VP ()');
INSERT INTO "_symbols" VALUES('choice',15,'left S VP ()');
INSERT INTO "_symbols" VALUES('choice',16,'left S VP (NP)');
INSERT INTO "_symbols" VALUES('gap',1,'E');
INSERT INTO "_symbols" VALUES('gap',2,'N');
INSERT INTO "_symbols" VALUES('gap',3,'S');
INSERT INTO "_symbols" VALUES('label',1,'VBP');
INSERT INTO "_symbols" VALUES('label',2,'NNS');
INSERT INTO "_symbols" VALUES('label',3,'IN');
INSERT INTO "_symbols" VALUES('label',4,'NN');
INSERT INTO "_symbols" VALUES('label',5,'.');
INSERT INTO "_symbols" VALUES('label',6,'S');
INSERT INTO "_symbols" VALUES('label',7,'(NP)');
INSERT INTO "_symbols" VALUES('label',8,'VP');
INSERT INTO "_symbols" VALUES('label',9,'PP');
INSERT INTO "_symbols" VALUES('move',1,'NP');
INSERT INTO "_symbols" VALUES('relation',1,'left NP S VP');
INSERT INTO "_symbols" VALUES('relation',2,'right NP PP IN');
INSERT INTO "_symbols" VALUES('relation',3,'right PP VP VBP');
INSERT INTO "_symbols" VALUES('word',1,'flood');
INSERT INTO "_symbols" VALUES('word',2,'in');
INSERT INTO "_symbols" VALUES('word',3,'Rivers');
INSERT INTO "_symbols" VALUES('word',4,'spring');
INSERT INTO "_symbols" VALUES('word',5,'rise');
INSERT INTO "_symbols" VALUES('word',6,'.');
CREATE TABLE _tag_trigrams (
	first INTEGER NOT NULL, 
	second INTEGER NOT NULL, 
	third INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (first, second, third)
)
 WITHOUT ROWID

;
INSERT INTO "_tag_trigrams" VALUES(0,0,2,2);
INSERT INTO "_tag_trigrams" VALUES(0,2,1,2);
INSERT INTO "_tag_trigrams" VALUES(1,3,4,1);
INSERT INTO "_tag_trigrams" VALUES(1,5,0,1);
INSERT INTO "_tag_trigrams" VALUES(2,1,3,1);
INSERT INTO "_tag_trigrams" VALUES(2,1,5,1);
INSERT INTO "_tag_trigrams" VALUES(3,4,5,1);
INSERT INTO "_tag_trigrams" VALUES(4,5,0,1);
CREATE TABLE _trees (
	file_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	compressed BLOB NOT NULL, 
	first INTEGER DEFAULT '0' NOT NULL, 
	layout BLOB, 
	PRIMARY KEY (file_id, position), 
	FOREIGN KEY(file_id) REFERENCES _files (id)
);
INSERT INTO "_trees" VALUES(1,0,X'785E8B8E36D451D208F10F50D00856D0F003527E7EC10A419965A945C59A9A0A1A61409130A70085B49CFCFC14203F00C8F7F453C8CCD384A956282E28CACC4BD7D40429D753D003D24AB13AD14644195B94599C8AAC2F160073C7245C',0,NULL);
CREATE TABLE _undo_rows (
	layer_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	is_whole BOOLEAN NOT NULL, 
	npz BLOB NOT NULL, 
	PRIMARY KEY (layer_id, name), 
	FOREIGN KEY(layer_id) REFERENCES _layers (id)
);
CREATE TABLE _word_contexts (
	word INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	side INTEGER NOT NULL, 
	neighbour INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (word, tag, side, neighbour)
)
 WITHOUT ROWID

;
INSERT INTO "_word_contexts" VALUES(1,1,0,2,1);
INSERT INTO "_word_contexts" VALUES(1,1,1,3,1);
INSERT INTO "_word_contexts" VALUES(2,3,0,1,1);
INSERT INTO "_word_contexts" VALUES(2,3,1,4,1);
INSERT INTO "_word_contexts" VALUES(3,2,0,0,2);
INSERT INTO "_word_contexts" VALUES(3,2,1,1,2);
INSERT INTO "_word_contexts" VALUES(4,4,0,3,1);
INSERT INTO "_word_contexts" VALUES(4,4,1,5,1);
INSERT INTO "_word_contexts" VALUES(5,1,0,2,1);
INSERT INTO "_word_contexts" VALUES(5,1,1,5,1);
INSERT INTO "_word_contexts" VALUES(6,5,0,1,1);
INSERT INTO "_word_contexts" VALUES(6,5,0,4,1);
INSERT INTO "_word_contexts" VALUES(6,5,1,0,2);
CREATE TABLE _word_endings (
	shape INTEGER NOT NULL, 
	last INTEGER NOT NULL, 
	second_last INTEGER NOT NULL, 
	earlier INTEGER NOT NULL, 
	word INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (shape, last, second_last, earlier, word, tag)
)
 WITHOUT ROWID

;
INSERT INTO "_word_endings" VALUES(1,46,0,0,6,5,2);
INSERT INTO "_word_endings" VALUES(8,100,111,1685103,1,1,1);
INSERT INTO "_word_endings" VALUES(8,101,115,14697,5,1,1);
INSERT INTO "_word_endings" VALUES(8,103,110,243022185,4,4,1);
INSERT INTO "_word_endings" VALUES(8,110,105,0,2,3,1);
INSERT INTO "_word_endings" VALUES(24,115,114,240810853,3,2,2);
CREATE TABLE _word_samples (
	stratum INTEGER NOT NULL, 
	shape INTEGER NOT NULL, 
	last INTEGER NOT NULL, 
	word INTEGER NOT NULL, 
	tag INTEGER NOT NULL, 
	n INTEGER NOT NULL, 
	PRIMARY KEY (stratum, shape, last, word, tag)
)
 WITHOUT ROWID

;
INSERT INTO "_word_samples" VALUES(0,8,100,1,1,1);
INSERT INTO "_word_samples" VALUES(0,8,103,4,4,1);
INSERT INTO "_word_samples" VALUES(1,1,46,6,5,2);
INSERT INTO "_word_samples" VALUES(1,8,101,5,1,1);
INSERT INTO "_word_samples" VALUES(1,8,110,2,3,1);
INSERT INTO "_word_samples" VALUES(1,24,115,3,2,2);
ANALYZE "sqlite_master";
INSERT INTO "sqlite_stat1" VALUES('_symbols','_symbols','100000000 10000000 1');
INSERT INTO "sqlite_stat1" VALUES('_symbols','sqlite_autoindex__symbols_2','100000000 10000000 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_gap_tags','_collins_gap_tags','10000 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_gap_word_tags','_collins_gap_word_tags','1000000 10 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_gap_words','_collins_gap_words','1000000 1000 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_insides','_collins_insides','10000 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_pair_tags','_collins_pair_tags','10000 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_pair_word_tags','_collins_pair_word_tags','1000000 10 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_pair_words','_collins_pair_words','1000000 1000 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_tag_choices','_collins_tag_choices','10000 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_valencies','_collins_valencies','10000 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_collins_word_choices','_collins_word_choices','1000000 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_dependency_pair_tags','_dependency_pair_tags','10000 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_dependency_pair_word_tags','_dependency_pair_word_tags','1000000 10 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_dependency_pair_words','_dependency_pair_words','1000000 1000 10 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_relation_lengths','_relation_lengths','10000 10 1');
INSERT INTO "sqlite_stat1" VALUES('_tag_trigrams','_tag_trigrams','10000 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_word_contexts','_word_contexts','1000000 10 10 10 1');
INSERT INTO "sqlite_stat1" VALUES('_word_endings','_word_endings','1000000 1000 500 250 125 10 1');
INSERT INTO "sqlite_stat1" VALUES('_word_samples','_word_samples','1000000 1000 500 250 10 1');
CREATE INDEX ix__files_section_id ON _files (section_id);
CREATE INDEX _trees_in_order ON _trees (file_id, first, position);
CREATE INDEX _documents_in_order ON _documents (file_id, first);
CREATE INDEX _documents_alone ON _documents (fingerprint, name) WHERE twin IS NULL;
CREATE INDEX ix__corrections_key ON _corrections ("key");
CREATE INDEX _corrections_in_order ON _corrections (file_id, number);
CREATE INDEX ix__metadata_document_id ON _metadata (document_id);
CREATE VIEW "collins_gap_tags" AS
SELECT s0.text AS "left_tag", s1.text AS "right_tag", t."comma", s3.text AS "gap", t.n
FROM _collins_gap_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'label' AND s0.id = t."left_tag"
LEFT JOIN _symbols AS s1 ON s1.kind = 'label' AND s1.id = t."right_tag"
LEFT JOIN _symbols AS s3 ON s3.kind = 'gap' AND s3.id = t."gap";
CREATE VIEW "collins_gap_word_tags" AS
SELECT s0.text AS "word", t."side", s2.text AS "other_tag", t."comma", s4.text AS "gap", s5.text AS "tag", t.n
FROM _collins_gap_word_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."word"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."other_tag"
LEFT JOIN _symbols AS s4 ON s4.kind = 'gap' AND s4.id = t."gap"
LEFT JOIN _symbols AS s5 ON s5.kind = 'label' AND s5.id = t."tag";
CREATE VIEW "collins_gap_words" AS
SELECT s0.text AS "left_word", s1.text AS "right_word", t."comma", s3.text AS "gap", s4.text AS "left_tag", s5.text AS "right_tag", t.n
FROM _collins_gap_words AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."left_word"
LEFT JOIN _symbols AS s1 ON s1.kind = 'word' AND s1.id = t."right_word"
LEFT JOIN _symbols AS s3 ON s3.kind = 'gap' AND s3.id = t."gap"
LEFT JOIN _symbols AS s4 ON s4.kind = 'label' AND s4.id = t."left_tag"
LEFT JOIN _symbols AS s5 ON s5.kind = 'label' AND s5.id = t."right_tag";
CREATE VIEW "collins_insides" AS
SELECT s0.text AS "last_move", s1.text AS "last_tag", s2.text AS "tag", s3.text AS "move", s4.text AS "earlier_tag", t.n
FROM _collins_insides AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'move' AND s0.id = t."last_move"
LEFT JOIN _symbols AS s1 ON s1.kind = 'label' AND s1.id = t."last_tag"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."tag"
LEFT JOIN _symbols AS s3 ON s3.kind = 'move' AND s3.id = t."move"
LEFT JOIN _symbols AS s4 ON s4.kind = 'label' AND s4.id = t."earlier_tag";
CREATE VIEW "collins_pair_tags" AS
SELECT s0.text AS "left_tag", s1.text AS "right_tag", t."distance", s3.text AS "relation", t.n
FROM _collins_pair_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'label' AND s0.id = t."left_tag"
LEFT JOIN _symbols AS s1 ON s1.kind = 'label' AND s1.id = t."right_tag"
LEFT JOIN _symbols AS s3 ON s3.kind = 'relation' AND s3.id = t."relation";
CREATE VIEW "collins_pair_word_tags" AS
SELECT s0.text AS "word", t."side", s2.text AS "other_tag", t."distance", s4.text AS "relation", s5.text AS "tag", t.n
FROM _collins_pair_word_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."word"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."other_tag"
LEFT JOIN _symbols AS s4 ON s4.kind = 'relation' AND s4.id = t."relation"
LEFT JOIN _symbols AS s5 ON s5.kind = 'label' AND s5.id = t."tag";
CREATE VIEW "collins_pair_words" AS
SELECT s0.text AS "left_word", s1.text AS "right_word", t."distance", s3.text AS "relation", s4.text AS "left_tag", s5.text AS "right_tag", t.n
FROM _collins_pair_words AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."left_word"
LEFT JOIN _symbols AS s1 ON s1.kind = 'word' AND s1.id = t."right_word"
LEFT JOIN _symbols AS s3 ON s3.kind = 'relation' AND s3.id = t."relation"
LEFT JOIN _symbols AS s4 ON s4.kind = 'label' AND s4.id = t."left_tag"
LEFT JOIN _symbols AS s5 ON s5.kind = 'label' AND s5.id = t."right_tag";
CREATE VIEW "collins_tag_choices" AS
SELECT s0.text AS "tag", s1.text AS "choice", s2.text AS "answer", t.n
FROM _collins_tag_choices AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'label' AND s0.id = t."tag"
LEFT JOIN _symbols AS s1 ON s1.kind = 'choice' AND s1.id = t."choice"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."answer";
CREATE VIEW "collins_valencies" AS
SELECT s0.text AS "neighbour", s1.text AS "choice", s2.text AS "answer", t.n
FROM _collins_valencies AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'label' AND s0.id = t."neighbour"
LEFT JOIN _symbols AS s1 ON s1.kind = 'choice' AND s1.id = t."choice"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."answer";
CREATE VIEW "collins_word_choices" AS
SELECT s0.text AS "word", s1.text AS "choice", s2.text AS "answer", s3.text AS "tag", t.n
FROM _collins_word_choices AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."word"
LEFT JOIN _symbols AS s1 ON s1.kind = 'choice' AND s1.id = t."choice"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."answer"
LEFT JOIN _symbols AS s3 ON s3.kind = 'label' AND s3.id = t."tag";
CREATE VIEW "dependency_pair_tags" AS
SELECT s0.text AS "left_tag", s1.text AS "right_tag", t."distance", s3.text AS "relation", t.n
FROM _dependency_pair_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'pair_tag' AND s0.id = t."left_tag"
LEFT JOIN _symbols AS s1 ON s1.kind = 'pair_tag' AND s1.id = t."right_tag"
LEFT JOIN _symbols AS s3 ON s3.kind = 'pair_relation' AND s3.id = t."relation";
CREATE VIEW "dependency_pair_word_tags" AS
SELECT s0.text AS "word", t."side", s2.text AS "other_tag", t."distance", s4.text AS "relation", s5.text AS "tag", t.n
FROM _dependency_pair_word_tags AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."word"
LEFT JOIN _symbols AS s2 ON s2.kind = 'pair_tag' AND s2.id = t."other_tag"
LEFT JOIN _symbols AS s4 ON s4.kind = 'pair_relation' AND s4.id = t."relation"
LEFT JOIN _symbols AS s5 ON s5.kind = 'pair_tag' AND s5.id = t."tag";
CREATE VIEW "dependency_pair_words" AS
SELECT s0.text AS "left_word", s1.text AS "right_word", t."distance", s3.text AS "relation", s4.text AS "left_tag", s5.text AS "right_tag", t.n
FROM _dependency_pair_words AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."left_word"
LEFT JOIN _symbols AS s1 ON s1.kind = 'word' AND s1.id = t."right_word"
LEFT JOIN _symbols AS s3 ON s3.kind = 'pair_relation' AND s3.id = t."relation"
LEFT JOIN _symbols AS s4 ON s4.kind = 'pair_tag' AND s4.id = t."left_tag"
LEFT JOIN _symbols AS s5 ON s5.kind = 'pair_tag' AND s5.id = t."right_tag";
CREATE VIEW "relation_lengths" AS
SELECT t."words", t."verbs", t.n
FROM _relation_lengths AS t;
CREATE VIEW "tag_trigrams" AS
SELECT s0.text AS "first", s1.text AS "second", s2.text AS "third", t.n
FROM _tag_trigrams AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'label' AND s0.id = t."first"
LEFT JOIN _symbols AS s1 ON s1.kind = 'label' AND s1.id = t."second"
LEFT JOIN _symbols AS s2 ON s2.kind = 'label' AND s2.id = t."third";
CREATE VIEW "word_contexts" AS
SELECT s0.text AS "word", s1.text AS "tag", t."side", s3.text AS "neighbour", t.n
FROM _word_contexts AS t
LEFT JOIN _symbols AS s0 ON s0.kind = 'word' AND s0.id = t."word"
LEFT JOIN _symbols AS s1 ON s1.kind = 'label' AND s1.id = t."tag"
LEFT JOIN _symbols AS s3 ON s3.kind = 'label' AND s3.id = t."neighbour";
CREATE VIEW "word_endings" AS
SELECT t."shape", t."last", t."second_last", t."earlier", s4.text AS "word", s5.text AS "tag", t.n
FROM _word_endings AS t
LEFT JOIN _symbols AS s4 ON s4.kind = 'word' AND s4.id = t."word"
LEFT JOIN _symbols AS s5 ON s5.kind = 'label' AND s5.id = t."tag";
CREATE VIEW "word_samples" AS
SELECT t."stratum", t."shape", t."last", s3.text AS "word", s4.text AS "tag", t.n
FROM _word_samples AS t
LEFT JOIN _symbols AS s3 ON s3.kind = 'word' AND s3.id = t."word"
LEFT JOIN _symbols AS s4 ON s4.kind = 'label' AND s4.id = t."tag";
CREATE VIEW "documents" AS
SELECT d.id, d.name AS document, s.name AS section, f.name AS file, f.origin,
    CASE WHEN d.twin IS NOT NULL THEN 'both' WHEN f.notation = 'conll' THEN 'dependencies'
        ELSE 'brackets' END AS layers,
    d.sentences, d.words
FROM _documents AS d
JOIN _files AS f ON f.id = d.file_id
JOIN _sections AS s ON s.id = f.section_id
WHERE d.twin IS NULL OR f.notation = 'conll';
CREATE VIEW "metadata" AS
SELECT d.id, d.name AS document, m.key, m.value
FROM _metadata AS m
JOIN _documents AS d ON d.id = m.document_id
JOIN _files AS f ON f.id = d.file_id
WHERE d.twin IS NULL OR f.notation = 'conll';
CREATE VIEW "relation_probabilities" AS
-- Collins (1996), equations 15 and 18, for each relation seen between two words: what collins:1 uses.
SELECT modifier, modifier_tag, head, head_tag, distance, relation,
    eta1, CAST(delta1 AS INTEGER) AS delta1,
    CAST(eta23 AS INTEGER) AS eta23, CAST(delta23 AS INTEGER) AS delta23,
    (eta1 + eta23 / delta23) / (delta1 + 1) AS probability
FROM (
    SELECT m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag,
        t.distance + 0 AS distance,
        replace(substr(r.text, 6), ' ', ',') AS relation, t.n AS eta1,
        (SELECT total(n) FROM _collins_pair_words AS u WHERE u.left_word = t.left_word
            AND u.right_word = t.right_word AND u.distance = t.distance AND u.relation = 0
            AND u.left_tag = t.left_tag AND u.right_tag = t.right_tag) AS delta1,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.right_tag) AS eta23,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.right_tag) AS delta23
    FROM _collins_pair_words AS t
    JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
    JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
    CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
    CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
    CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
    WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
    UNION ALL
    SELECT m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag,
        t.distance + 64 AS distance,
        replace(substr(r.text, 7), ' ', ',') AS relation, t.n AS eta1,
        (SELECT total(n) FROM _collins_pair_words AS u WHERE u.left_word = t.left_word
            AND u.right_word = t.right_word AND u.distance = t.distance AND u.relation = 0
            AND u.left_tag = t.left_tag AND u.right_tag = t.right_tag) AS delta1,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = t.relation
            AND u.tag = t.right_tag) AS eta23,
        (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.left_word AND u.side = 0
            AND u.other_tag = t.right_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.left_tag)
        + (SELECT total(n) FROM _collins_pair_word_tags AS u WHERE u.word = t.right_word AND u.side = 1
            AND u.other_tag = t.left_tag AND u.distance = t.distance AND u.relation = 0
            AND u.tag = t.right_tag) AS delta23
    FROM _collins_pair_words AS t
    JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
    JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
    CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
    CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
    CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
    WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r'
);
CREATE VIEW "word_tags" AS
SELECT word.text AS word, tag.text AS tag, sum(contexts.n) AS n
FROM _word_contexts AS contexts
JOIN _symbols AS word ON word.kind = 'word' AND word.id = contexts.word
JOIN _symbols AS tag ON tag.kind = 'label' AND tag.id = contexts.tag
WHERE contexts.side = 0
GROUP BY word.text, tag.text;
CREATE VIEW "distances" AS
-- The six questions of Collins (1996), section 2.3.
WITH RECURSIVE codes(distance) AS (
    SELECT 0 UNION ALL SELECT distance + 1 FROM codes WHERE distance < 127
)
SELECT distance,
    distance / 64 AS head_first,
    distance / 32 % 2 AS adjacent,
    distance / 16 % 2 AS verb_between,
    distance / 4 % 4 AS commas_between,
    distance / 2 % 2 AS comma_after_first,
    distance % 2 AS comma_before_second
FROM codes;
CREATE VIEW "relations" AS
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.side = 0 AND t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.side = 1 AND t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.side = 1 AND t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.side = 0 AND t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
CROSS JOIN _symbols AS r ON r.kind = 'relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r';
CREATE VIEW "cooccurrences" AS
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
WHERE t.side = 0 AND t.relation = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.other_tag
WHERE t.side = 1 AND t.relation = 0
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
WHERE t.side = 1 AND t.relation = 0
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.tag
WHERE t.side = 0 AND t.relation = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _collins_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'label' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'label' AND ht.id = t.left_tag
WHERE t.relation = 0;
CREATE VIEW "dependency_relations" AS
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _dependency_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.right_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _dependency_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.left_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.other_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.side = 0 AND t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.other_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.side = 1 AND t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.side = 1 AND t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.side = 0 AND t.relation > 0 AND substr(r.text, 1, 1) = 'r'
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, replace(substr(r.text, 6), ' ', ',') AS relation, t.n
FROM _dependency_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.right_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'l'
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, replace(substr(r.text, 7), ' ', ',') AS relation, t.n
FROM _dependency_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.left_tag
CROSS JOIN _symbols AS r ON r.kind = 'pair_relation' AND r.id = t.relation
WHERE t.relation > 0 AND substr(r.text, 1, 1) = 'r';
CREATE VIEW "dependency_cooccurrences" AS
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _dependency_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.left_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.right_word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-word' AS level, m.text AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _dependency_pair_words AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.right_word
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.left_word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.left_tag
WHERE t.relation = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.other_tag
WHERE t.side = 0 AND t.relation = 0
UNION ALL
SELECT 'word-tag' AS level, m.text AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS m ON m.kind = 'word' AND m.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.other_tag
WHERE t.side = 1 AND t.relation = 0
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.tag
WHERE t.side = 1 AND t.relation = 0
UNION ALL
SELECT 'tag-word' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, h.text AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _dependency_pair_word_tags AS t
JOIN _symbols AS h ON h.kind = 'word' AND h.id = t.word
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.other_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.tag
WHERE t.side = 0 AND t.relation = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 0 AS distance, t.n
FROM _dependency_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.left_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.right_tag
WHERE t.relation = 0
UNION ALL
SELECT 'tag-tag' AS level, CAST(NULL AS TEXT) AS modifier, mt.text AS modifier_tag, CAST(NULL AS TEXT) AS head, ht.text AS head_tag, t.distance + 64 AS distance, t.n
FROM _dependency_pair_tags AS t
CROSS JOIN _symbols AS mt ON mt.kind = 'pair_tag' AND mt.id = t.right_tag
CROSS JOIN _symbols AS ht ON ht.kind = 'pair_tag' AND ht.id = t.left_tag
WHERE t.relation = 0;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('_documents',1);
COMMIT;
