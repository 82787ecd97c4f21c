//! C99.

use super::dialect::{Dialect, WholePowerStyle, shortest, words};
use crate::analysis::FloatFormat;

pub(super) static DIALECT: Dialect = Dialect {
    reserved,
    allows: |_| false,
    number_name: str::to_owned,

    comment: "//",
    preludes: ["#include <math.h>", "#include <complex.h>"],
    reals: ["float", "double"],
    complex: "$real complex",

    decimal: |x, format| shortest(x, format) + suffix(format),
    bits: Some(hexadecimal),
    infinity: "($real)INFINITY",
    not_a_number: "($real)NAN",
    imaginary_unit: "I",

    choice: "$if ? $then : $else",
    logic: [" && ", " || ", "!"],
    entry: "$list[lround$f($position)]",
    whole_power: WholePowerStyle::General,
    function: "$name$f",
    functions: &[
        ("abs", "fabs$f"),
        ("min", "fmin$f"),
        ("max", "fmax$f"),
        ("gamma", "tgamma$f"),
        ("sinc", SINC),
        ("sign", SIGN),
        ("complex abs", "cabs$f"),
        ("complex arg", "carg$f"),
        ("complex re", "creal$f"),
        ("complex im", "cimag$f"),
        ("complex conj", "conj$f"),
        ("complex exp", "cexp$f"),
        ("complex log", "clog$f"),
        ("complex pow", POWER),
    ],

    visibility: ["static ", ""],
    capitals: "",
    number: "const $real $name = $value;",
    parameter: "$type $name",
    step: "const $type $name = $value;",
    unused: "(void)$name;",
    lists: [
        "static const $type $name[] = {$value};",
        "const $type $name[] = {$value};",
    ],
    no_parameters: "void",
    routine: "$type $name($parameters)\n{\n$body\n}",
    plain: "$steps\nreturn $value;",
    repetition: "\
$type $total = $start;
for (long $counter = lround$f($first); $counter <= lround$f($last); $counter++) {
    const $real $index = ($real)$counter;
    $steps
    $total = $value;
}
return $total;",
    goes_by_lines: false,
};

const SINC: &str = "\
static $real $name($real x)
{
    return x == 0 ? 1 : sin$f(x)/x;
}";

const SIGN: &str = "\
static $real $name($real x)
{
    return ($real)((x > 0) - (x < 0));
}";

/// Unlike `cpow`, it is sure to be right at 0.
const POWER: &str = "\
static $complex $name($complex z, $real y)
{
    return pow$f(cabs$f(z), y)*cexp$f(y*carg$f(z)*I);
}";

fn suffix(format: FloatFormat) -> &'static str {
    match format {
        FloatFormat::Single => "f",
        FloatFormat::Double => "",
    }
}

fn hexadecimal(x: f64, format: FloatFormat) -> String {
    let (field, fraction) = (x.abs().to_bits() >> 52, x.to_bits() & ((1 << 52) - 1));
    let (lead, exponent) = match field {
        0 => (0, if fraction == 0 { 0 } else { -1022 }),
        _ => (1, field as i32 - 1023),
    };
    let digits = format!(".{fraction:013x}");
    let digits = digits.trim_end_matches('0').trim_end_matches('.');
    let sign = if x < 0.0 { "-" } else { "" };
    format!("{sign}0x{lead}{digits}p{exponent:+}{}", suffix(format))
}

/// The keywords up to C23, and what <math.h> and the compiler define.
const WORDS: &str = "
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long main nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof typeof_unqual
    union unsigned void volatile while
    linux unix i386 errno signgam float_t double_t math_errhandling MATH_ERRNO MATH_ERREXCEPT NULL
    NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT FP_NAN FP_INFINITE FP_ZERO FP_SUBNORMAL
    FP_NORMAL FP_ILOGB0 FP_ILOGBNAN FP_FAST_FMA FP_FAST_FMAF FP_FAST_FMAL FLT_EVAL_METHOD
    M_E M_LOG2E M_LOG10E M_LN2 M_LN10 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2
    fpclassify isfinite isnormal isgreater isgreaterequal isless islessequal islessgreater
    isunordered iscanonical iseqsig issignaling issubnormal iszero
    gamma_r gammaf_r gammal_r lgamma_r lgammaf_r lgammal_r";

/// Each also comes with a suffix for every other type.
const MATH: &str = "
    acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp exp10 exp2
    expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan j0 j1 jn
    ldexp lgamma llogb llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint
    nextafter nextdown nexttoward nextup pow pow10 remainder remquo rint round roundeven scalb
    scalbln scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn
    acospi asinpi atanpi atan2pi cospi sinpi tanpi exp10m1 exp2m1 log10p1 log2p1 logp1 compoundn
    pown powr rootn rsqrt canonicalize fromfp fromfpx ufromfp ufromfpx fmaximum fminimum
    fmaximum_mag fminimum_mag fmaximum_num fminimum_num fmaximum_mag_num fminimum_mag_num
    fadd fsub fmul fdiv ffma fsqrt dadd dsub dmul ddiv dfma dsqrt
    cabs cacos cacosh carg casin casinh catan catanh ccos ccosh cexp cimag clog clog10 conj cpow
    cproj creal csin csinh csqrt ctan ctanh";

/// Other functions that a compiler knows with no header, or that a program is likely to link to.
const LIBRARY: &str = "
    abort abs aligned_alloc alloca atexit atof atoi atol bcmp bcopy bsearch bzero calloc clock close
    dcgettext dgettext div execl execle execlp execv execve execvp exit _exit fclose feclearexcept
    fegetenv fegetexceptflag fegetround feholdexcept feraiseexcept fesetenv fesetexceptflag
    fesetround fetestexcept feupdateenv fflush ffs ffsimax ffsl ffsll fgets fopen fork fprintf fputc
    fputs fread free fscanf fwrite getc getchar getenv gettext imaxabs index isalnum isalpha isascii
    isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper iswalnum iswalpha
    iswblank iswcntrl iswdigit iswgraph iswlower iswprint iswpunct iswspace iswupper iswxdigit
    isxdigit labs llabs malloc memchr memcmp memcpy memmove mempcpy memset open posix_memalign
    printf putc putchar puts qsort raise rand random read realloc remove rename rewind rindex scanf
    signal snprintf sprintf srand sscanf stderr stdin stdout stpcpy stpncpy strcasecmp strcat strchr
    strcmp strcpy strcspn strdup strfmon strftime strlen strncasecmp strncat strncmp strncpy strndup
    strnlen strpbrk strrchr strspn strstr strtod strtof strtol system time toascii tolower toupper
    towlower towupper vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf write
    fprintf_unlocked fputc_unlocked fputs_unlocked fwrite_unlocked printf_unlocked putc_unlocked
    putchar_unlocked puts_unlocked";

fn reserved(has_complex_numbers: bool) -> Vec<String> {
    let mut names = [WORDS, MATH, LIBRARY].map(words).concat();
    for suffix in words("f l f16 f32 f64 f128 f32x f64x d32 d64 d128") {
        names.extend(words(MATH).into_iter().map(|name| name + &suffix));
    }
    if has_complex_numbers {
        names.extend(words("I complex imaginary CMPLX CMPLXF CMPLXL"));
    }
    names
}
