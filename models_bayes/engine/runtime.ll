; What every compiled model shares. The assembler fills in the words in capitals.

declare i8* @malloc(i64)
declare void @free(i8*)
declare i8* @memcpy(i8*, i8*, i64)
declare double @exp(double)
declare double @log(double)
declare double @log1p(double)
declare double @erfc(double)
declare double @floor(double)
declare void @exp_lanes(double*)
declare void @log_lanes(double*)
declare double @llvm.sqrt.f64(double)
declare double @llvm.fabs.f64(double)

; Chains run in threads, so each call has a workspace of its own.
define void @run(double* %x, double* %y) {
  ; PARTS
  ret void
}

; The log density as nutpie calls it, for outputs that are the gradient and then the value.
; A positive return marks a point outside the support.
define i64 @density(i64 %size, double* %x, double* %gradient, double* %value, i8* %unused) {
entry:
  %y = alloca double, i64 OUTPUTS
  call void @run(double* %x, double* %y)
  %last = getelementptr double, double* %y, i64 %size
  %total = load double, double* %last
  store double %total, double* %value
  br label %copy
copy:
  %i = phi i64 [0, %entry], [%next, %copy]
  %before = phi double [%total, %entry], [%sum, %copy]
  %from = getelementptr double, double* %y, i64 %i
  %to = getelementptr double, double* %gradient, i64 %i
  %slope = load double, double* %from
  store double %slope, double* %to
  %sum = fadd double %before, %slope
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %size
  br i1 %more, label %copy, label %done
done:
  %nothing = fsub double %sum, %sum
  %finite = fcmp oeq double %nothing, 0.0
  %status = select i1 %finite, i64 0, i64 3
  ret i64 %status
}

; What nutpie keeps of a draw: the unconstrained point itself.
define i64 @store(i64 %size, i64 %stored, i8* %x, i8* %kept, i64* %draws) {
  %before = atomicrmw add i64* %draws, i64 1 monotonic
  %bytes = mul i64 %size, 8
  call i8* @memcpy(i8* %kept, i8* %x, i64 %bytes)
  ret i64 0
}

; From e = exp(-|x|), which cannot overflow.
define internal double @sigmoid(double %x, double* %slope) {
  %size = call double @llvm.fabs.f64(double %x)
  %minus = fsub double 0.0, %size
  %e = call double @exp(double %minus)
  %sum = fadd double %e, 1.0
  %upper = fdiv double 1.0, %sum
  %lower = fmul double %e, %upper
  %product = fmul double %upper, %lower
  store double %product, double* %slope
  %positive = fcmp ogt double %x, 0.0
  %value = select i1 %positive, double %upper, double %lower
  ret double %value
}

define internal double @softplus(double %x, double* %slope) {
  %size = call double @llvm.fabs.f64(double %x)
  %minus = fsub double 0.0, %size
  %e = call double @exp(double %minus)
  %sum = fadd double %e, 1.0
  %positive = fcmp ogt double %x, 0.0
  %top = select i1 %positive, double 1.0, double %e
  %sigmoid = fdiv double %top, %sum
  store double %sigmoid, double* %slope
  %line = select i1 %positive, double %x, double 0.0
  %bend = call double @log1p(double %e)
  %value = fadd double %line, %bend
  ret double %value
}

; Stirling's series for log gamma and digamma, after raising x to 10 or more. It is NaN below 0.
define internal double @log_gamma(double %start, double* %slope) {
entry:
  %negative = fcmp olt double %start, 0.0
  %first = select i1 %negative, double 0x7FF8000000000000, double %start
  %large = fcmp uge double %first, 10.0
  br i1 %large, label %series, label %raise
raise:
  ; The product of the values passed, and its derivative.
  %low = phi double [%first, %entry], [%raised, %raise]
  %product = phi double [1.0, %entry], [%longer, %raise]
  %derivative = phi double [0.0, %entry], [%steeper, %raise]
  %scaled = fmul double %derivative, %low
  %steeper = fadd double %scaled, %product
  %longer = fmul double %product, %low
  %raised = fadd double %low, 1.0
  %again = fcmp olt double %raised, 10.0
  br i1 %again, label %raise, label %lifted
lifted:
  %log_product = call double @log(double %longer)
  %reciprocals = fdiv double %steeper, %longer
  br label %series
series:
  %x = phi double [%first, %entry], [%raised, %lifted]
  %value_shift = phi double [0.0, %entry], [%log_product, %lifted]
  %slope_shift = phi double [0.0, %entry], [%reciprocals, %lifted]
  %log = call double @log(double %x)
  %r = fdiv double 1.0, %x
  %f = fmul double %r, %r
  ; (x - 1/2) log x - x + log(2 pi) / 2 + r (1/12 - f (1/360 - f (1/1260 - f (1/1680 - f / 1188))))
  %a1 = fmul double %f, 8.417508417508417e-4
  %a2 = fsub double 5.952380952380953e-4, %a1
  %a3 = fmul double %f, %a2
  %a4 = fsub double 7.936507936507937e-4, %a3
  %a5 = fmul double %f, %a4
  %a6 = fsub double 2.777777777777778e-3, %a5
  %a7 = fmul double %f, %a6
  %a8 = fsub double 8.333333333333333e-2, %a7
  %tail = fmul double %r, %a8
  %half_less = fsub double %x, 0.5
  %a9 = fmul double %half_less, %log
  %a10 = fsub double %a9, %x
  %a11 = fadd double %tail, 0.9189385332046727
  %a12 = fadd double %a10, %a11
  %value = fsub double %a12, %value_shift
  ; log x - r / 2 - f (1/12 - f (1/120 - f (1/252 - f (1/240 - f / 132))))
  %b1 = fmul double %f, 7.575757575757576e-3
  %b2 = fsub double 4.166666666666667e-3, %b1
  %b3 = fmul double %f, %b2
  %b4 = fsub double 3.968253968253968e-3, %b3
  %b5 = fmul double %f, %b4
  %b6 = fsub double 8.333333333333333e-3, %b5
  %b7 = fmul double %f, %b6
  %b8 = fsub double 8.333333333333333e-2, %b7
  %b9 = fmul double %f, %b8
  %b10 = fmul double %r, 0.5
  %b11 = fadd double %b9, %b10
  %b12 = fsub double %log, %b11
  %digamma = fsub double %b12, %slope_shift
  store double %digamma, double* %slope
  ret double %value
}
