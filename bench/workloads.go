package main

import (
	"slices"
	"strconv"
	"strings"
)

// workload is a join, and the peers that race it.
type workload struct {
	file, right    string // Names of inputs. A self-join has no right one.
	column, metric string
	tokens         string
	limit
	result string // If it is not the pairs.
	peers  []peer
}

// limit says which pairs are wanted. One field is set.
type limit struct {
	threshold, similarity string
	k                     int
}

func within(threshold string) limit   { return limit{threshold: threshold} }
func similar(similarity string) limit { return limit{similarity: similarity} }
func top(k int) limit                 { return limit{k: k} }

func (l limit) flags() []string {
	switch {
	case l.k > 0:
		return []string{"--top-k", strconv.Itoa(l.k)}
	case l.similarity != "":
		return []string{"--min-similarity", l.similarity}
	default:
		return []string{"--threshold", l.threshold}
	}
}

func (l limit) String() string {
	switch {
	case l.k > 0:
		return "top " + strconv.Itoa(l.k)
	case l.similarity != "":
		return "similarity " + l.similarity
	default:
		return l.threshold
	}
}

func (w workload) files() []string { return strings.Fields(w.file + " " + w.right) }

func (w workload) name() string {
	words := []string{strings.Join(w.files(), " × "), w.metric, w.tokens, w.String(), w.result}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// flags describes the join to spjoin, but for its column.
func (w workload) flags() []string {
	flags := []string{"--metric", w.metric}
	if w.tokens != "" {
		flags = append(flags, "--tokens", w.tokens)
	}
	if w.result != "" {
		flags = append(flags, "--result", w.result)
	}
	return append(flags, w.limit.flags()...)
}

// by completes a workload that has only its inputs.
func (w workload) by(metric string, l limit, peers ...peer) workload {
	w.metric, w.tokens, _ = strings.Cut(metric, " ")
	w.limit, w.peers = l, peers
	return w
}

func named(name string) workload {
	return workloads[slices.IndexFunc(workloads, func(w workload) bool { return w.name() == name })]
}

// The inputs.
var (
	sift       = workload{file: "sift", column: "vector"}
	embeddings = workload{file: "embeddings", column: "vector"}
	neural     = workload{file: "neural", column: "vector"}
	neural768  = workload{file: "neural768", column: "vector"}
	ratings    = workload{file: "ratings", column: "vector"}
	places     = workload{file: "cities", column: "lat,lon"}
	placeNames = workload{file: "cities", column: "name"}
	phash      = workload{file: "phash", column: "hash"}
	molecules  = workload{file: "molecules", column: "fingerprint"}
	words      = workload{file: "words", column: "word"}
	typos      = workload{file: "typos", right: "words", column: "word"}
	paragraphs = workload{file: "paragraphs", column: "text"}
)

// derivedColumn is that of every file that the benchmark writes in Go.
const derivedColumn = "v"

// derived is an input that bench.derive makes.
func derived(name string) workload { return workload{file: name, column: derivedColumn} }

var workloads = []workload{
	neural.by("cosine", similar("0.9"), blas.every(3), hnsw, ivf),
	neural.by("cosine", similar("0.8"), blas.every(3), hnsw, ivf),
	neural768.by("cosine", similar("0.8"), blas, hnsw, ivf),
	embeddings.by("cosine", within("0.05"), blas),
	derived("noise").by("cosine", within("0.88"), blas.every(2)),
	sift.by("l2", within("100"), blas.every(5)),
	sift.by("l1", within("600"), l1Scan.every(20)),
	ratings.by("l2", within("2"), blas.every(10)),
	places.by("haversine", within("20000"), kdTree),
	phash.by("hamming", within("3"), simhash{blocks: 4}),
	phash.by("hamming", within("8"), simhash{blocks: 10}),
	molecules.by("tanimoto", similar("0.7"), fpSim2),
	words.by("levenshtein", within("1"), symscan),
	words.by("levenshtein", within("2"), symscan),
	typos.by("damerau", within("2"), rapidFuzz.every(20)),
	// Many pairs are at 0.05 but for rounding, in which programs differ.
	placeNames.by("jaro-winkler", within("0.050013"), rapidFuzz.every(20)),
	placeNames.by("tfidf", similar("0.7"), sparseTopN.every(4)),
	paragraphs.by("jaccard", within("0.25"), ppJoin{}),
	paragraphs.by("jaccard", within("0.5"), ppJoin{}),
	paragraphs.by("jaccard shingles:3", similar("0.8"), minHash),
	paragraphs.by("containment shingles:5", similar("0.8"), sparseProduct),

	neural.by("cosine", top(10), flatIndex.every(10)),
	embeddings.by("cosine", top(10), flatIndex.every(4)),
	sift.by("l2", top(10), flatIndex.every(20)),
	places.by("haversine", top(5), kdTree),
	phash.by("hamming", top(3), flatIndex.every(100)),
	typos.by("levenshtein", top(3), rapidFuzz.every(20)),
	placeNames.by("tfidf", top(5), sparseTopN.every(4)),
}
