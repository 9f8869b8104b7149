package input

const MaxChunksAhead = maxChunksAhead
