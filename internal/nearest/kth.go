package nearest

// Kth follows the kth smallest of some numbers.
type Kth struct {
	heap []float64 // The largest first.
}

// Reset begins anew, as if the ceiling had been added k times.
func (h *Kth) Reset(k int, ceiling float64) {
	h.heap = h.heap[:0]
	for range k {
		h.heap = append(h.heap, ceiling)
	}
}

// Value is the kth smallest so far.
func (h *Kth) Value() float64 { return h.heap[0] }

// Add takes another number.
func (h *Kth) Add(x float64) {
	if x < h.heap[0] {
		h.replaceTop(x)
	}
}

func (h *Kth) replaceTop(x float64) {
	heap, at := h.heap, 0
	for child := 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child] < heap[child+1] {
			child++
		}
		if x >= heap[child] {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = x
}
