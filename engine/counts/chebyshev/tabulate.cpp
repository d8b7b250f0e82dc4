#include "engine/counts/chebyshev/tabulate.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/workspace.h"

namespace renewfit {
namespace {

// A left tail keeps full accuracy until its weight has fallen by this much, in logs.
constexpr double kFallBeforeSlack = 3;
// It counts as faded from here.
constexpr double kFallAtFade = 12;
// It ends when its values could be this far off without harm.
constexpr double kFinalSlack = 0.05;
constexpr double kNarrowPiece = 0.05;
constexpr int kMostTrials = 600;

// The nodes include both ends of a piece. Otherwise a wide piece could look smooth while the curve
// bends sharply just inside its edge.
struct ChebyshevBasis {
  Nodes points;                                    // Ascending, from -1 to 1.
  std::array<Nodes, kPieceNodes> series_of_value;  // The series of each node's Lagrange polynomial.
  std::array<Nodes, kPieceNodes> powers_of_term;   // The powers of each T_k.

  ChebyshevBasis() : points{}, series_of_value{}, powers_of_term{} {
    constexpr int kDegree = kPieceNodes - 1;
    const auto share = [](int i) { return i == 0 || i == kDegree ? 0.5L : 1.0L; };
    for (int j = 0; j < kPieceNodes; ++j) {
      const long double angle = std::numbers::pi_v<long double> * (kDegree - j) / kDegree;
      points[j] = static_cast<double>(std::cos(angle));
      for (int k = 0; k < kPieceNodes; ++k) {
        series_of_value[j][k] =
            static_cast<double>(std::cos(k * angle) * share(j) * share(k) * 2 / kDegree);
      }
    }
    powers_of_term[0][0] = powers_of_term[1][1] = 1;
    for (int k = 2; k < kPieceNodes; ++k) {
      for (int p = 0; p <= k; ++p) {
        powers_of_term[k][p] =
            (p > 0 ? 2 * powers_of_term[k - 1][p - 1] : 0) - powers_of_term[k - 2][p];
      }
    }
  }
};

const ChebyshevBasis& Basis() {
  static const ChebyshevBasis basis;
  return basis;
}

Nodes Combine(const std::array<Nodes, kPieceNodes>& rows, const Nodes& weights) {
  Nodes sum{};
  for (int j = kPieceNodes - 1; j >= 0; --j) {
    for (int k = 0; k < kPieceNodes; ++k) sum[k] += rows[j][k] * weights[j];
  }
  return sum;
}

Nodes ChebyshevSeries(const Nodes& samples) {
  Nodes values = samples;
  // Taking out the level first keeps its rounding error out of the high terms.
  const double level = values[kPieceNodes / 2];
  for (double& value : values) value -= level;
  Nodes series = Combine(Basis().series_of_value, values);
  series[0] += level;
  return series;
}

// Terms that hardly fall, as at a kink, leave an error many times the last of them. Below
// `rounding` they are taken for noise, which does not.
double SeriesError(const Nodes& series, double rounding) {
  const auto pair = [&](int k) { return std::abs(series[k]) + std::abs(series[k + 1]); };
  const double fall = std::fmin(pair(kPieceNodes - 4) / pair(kPieceNodes - 6), 1);
  const double rest =
      3 * fall * fall * std::min(pair(kPieceNodes - 4) * fall, 2 * pair(kPieceNodes - 2));
  return std::abs(series[kPieceNodes - 1]) + std::abs(series[kPieceNodes - 2]) / 4 +
         (rest > rounding ? rest : 0);
}

// The width, as a multiple of this piece's, at which the last terms of a series would come to
// `allowed` for a piece that ends on the right at `end`, which is 1 or -1. The terms fall at a rate
// that tells how far off the nearest singularity is, and their signs tell its direction.
double WidthToSingularity(const Nodes& series, double allowed, double end) {
  constexpr int kFirst = 4;
  // The terms of a logarithm fall as a power divided by their order.
  const auto size = [&](int k) {
    return k * std::abs(series[k]) + (k + 1) * std::abs(series[k + 1]);
  };
  int last = kPieceNodes - 2;
  while (last > kFirst && size(last) < 2 * allowed) --last;  // Smaller terms may be noise.
  const double early = size(kFirst);
  if (last < kFirst + 3 || early < 100 * allowed) return INFINITY;
  const double rate = std::max(std::pow(early / size(last), 1.0 / (last - kFirst)), 1.0);
  double turned = 0;
  double whole = 0;
  double scale = 1 / early;
  const auto term = [&](int k) { return k * series[k] * scale; };
  for (int k = kFirst + 1; k < last; ++k, scale *= rate) {
    turned += term(k) * (term(k + 1) * rate + term(k - 1) / rate) / 2;
    whole += term(k) * term(k);
  }
  // The singularity lies on an ellipse whose foci are the ends of the piece.
  const auto axis = [](double r) { return (r + 1 / r) / 2; };
  const double cosine = std::clamp(turned / (whole + 1e-300), -1.0, 1.0);
  const double wanted =
      rate < 1.4 ? 1.5 : axis(std::pow(early / (7 * allowed), 1.0 / (kPieceNodes - 2 - kFirst)));
  const double distance = axis(rate) - end * cosine;
  return (wanted * distance + axis(rate) * cosine - end) / (wanted * wanted - 1);
}

// Lays pieces from right to left, sizing each from the error of the one before.
class Tabulator {
 public:
  Tabulator(const Tabulation& plan, const Sampler& sample)
      : plan_(plan),
        sample_(sample),
        channels_(ChannelCount(plan.variables, plan.order)),
        values_(channels_),
        series_(channels_),
        edge_(std::min(plan.right, plan.support.right)) {}

  Curve Run() {
    if (edge_ <= plan_.support.left) return Nothing();
    double width = FirstWidth();
    double rejected = INFINITY;
    double shrink = 1;
    for (int trial = 0; !Finished(); ++trial) {
      ThrowIfCancelled();
      if (trial == kMostTrials || edge_ - width == edge_) {
        throw NumericalError("the probabilities cannot be computed at such extreme parameters");
      }
      width = std::min(width, WidestUseful());
      if (width > 0.9 * Room()) width = width < Room() ? 0.6 * Room() : Room();
      const double excess = Try(width);
      // An error that a narrower piece does not reduce is the noise of the samples.
      const bool noise = excess > 1 && excess > rejected / 10;
      if (noise && !std::exchange(noisy_, true) && excess < 1e4) continue;
      if (excess <= 1 || (excess > rejected * shrink && value_excess_ < 30 && excess < 1000)) {
        Accept(width);
        width = NextWidth(width, excess);
        rejected = INFINITY;
      } else {
        shrink = std::clamp(0.85 * std::pow(excess, -1.0 / 11), 0.2, 0.8);
        const double room = WidthToSingularity(series_[0], allowed_, 1);
        if (value_excess_ > 30 && room < 1) shrink = std::clamp(room, 0.02, 0.8);
        width *= shrink;
        rejected = excess;
      }
    }
    return Assemble();
  }

 private:
  double Slack() const { return plan_.tolerance * std::exp(fall_ - kFallBeforeSlack); }

  bool Before(double x) const { return edge_ > x + 1e-9 * (1 + std::abs(edge_)); }

  double Room() const { return edge_ - plan_.support.left; }

  // For a range that lies wholly outside the support.
  Curve Nothing() const {
    std::vector<Nodes> coefficients(3 * static_cast<size_t>(channels_));
    for (size_t p = 0; p < 3; ++p) coefficients[p * channels_][0] = 2 * kLeastLog;
    std::vector<Curve::Piece> pieces = {
        {edge_ - 1, edge_, 1}, {edge_, edge_, 1}, {INFINITY, edge_, 1}};
    return {plan_.variables,         plan_.order, std::move(pieces),
            std::move(coefficients), edge_,       plan_.support};
  }

  bool Finished() const {
    if (Room() <= 0) return true;
    return !pieces_.empty() && edge_ <= plan_.left &&
           (!plan_.tail || Slack() >= kFinalSlack || !Before(plan_.end));
  }

  // A little less than would just have done for the guide. An edge at its end has moved with that
  // end.
  double FirstWidth() const {
    if (plan_.guide == nullptr) return std::max(1.0, (plan_.right - plan_.left) / 3);
    const Curve& guide = *plan_.guide;
    const double end = guide.support().right;
    const double x = edge_ > end ? edge_ - (plan_.support.right - end) : edge_;
    const size_t piece = std::clamp<size_t>(guide.PieceAt(x), 1, guide.pieces().size() - 2);
    const Nodes& powers = guide.coefficients(piece, 0);
    const double last = std::abs(powers[kPieceNodes - 1]) + std::abs(powers[kPieceNodes - 2]) / 2;
    const double size = std::max(1.0, std::abs(powers[0]) - std::abs(powers[1]));
    const double excess = std::ldexp(last, 2 - kPieceNodes) / (plan_.tolerance * size);
    return guide.WidthAt(x) * std::clamp(0.8 * std::pow(excess, -1.0 / 18), 0.8, 2.0);
  }

  double NextWidth(double width, double excess) const {
    if (excess > 1) return width;
    const double growth = std::clamp(1.15 * std::pow(excess, -1.0 / 11), 1.0, 4.0);
    return width *
           std::clamp(WidthToSingularity(series_[0], std::max(allowed_, Slack()), -1), 0.1, growth);
  }

  // Going far past the end would sample the curves before this one where they have ended too.
  double WidestUseful() const {
    if (!plan_.tail) {
      const double widest = std::max(edge_ - plan_.left, 0.1 * (plan_.right - plan_.left)) * 1.01;
      return plan_.fade < plan_.left ? std::min(widest, edge_ - plan_.fade) : widest;
    }
    double widest = INFINITY;
    if (fall_ > 0 && fall_rate_ > 0) widest = (std::log(kFinalSlack / Slack()) + 2) / fall_rate_;
    if (fall_ < kFallAtFade / 2 && Before(plan_.fade))
      widest = std::min(widest, edge_ - plan_.fade);
    if (plan_.end < plan_.left) widest = std::min(widest, edge_ - plan_.end);
    return widest;
  }

  // Between the nodes of a wide piece, a peak can rise far above them.
  double Highest() const {
    const Nodes& y = values_[0];
    const size_t j = std::ranges::max_element(y) - y.begin();
    if (j == 0 || j + 1 == kPieceNodes) return y[j];
    const double before = (y[j] - y[j - 1]) / (x_[j] - x_[j - 1]);
    const double bend =
        ((y[j + 1] - y[j]) / (x_[j + 1] - x_[j]) - before) / (x_[j + 1] - x_[j - 1]);
    const double slope = before + bend * (x_[j] - x_[j - 1]);
    return bend < 0 ? y[j] - slope / (4 * bend) * slope : y[j];
  }

  // At a sharp edge, the rounding of x itself moves the values by more than the tolerance. That
  // excuses an error only where the function is too small to pass it on to long sums of waits.
  double Jitter(double high) const {
    const Nodes& y = values_[0];
    if (high > std::max(y[0], y.back())) return 0;
    const auto slope = [&](int i, int j) { return std::abs(y[j] - y[i]) / (x_[j] - x_[i]); };
    constexpr int kLast = kPieceNodes - 1;
    const double least =
        std::min({slope(0, kLast), 10 * slope(0, 1), 10 * slope(kLast - 1, kLast)});
    return std::min(4e-15 * std::min(std::abs(x_[0]), std::abs(edge_)) * least,
                    plan_.tolerance * std::exp(-high));
  }

  // Samples a piece and returns its error as a multiple of what is allowed.
  double Try(double width) {
    for (int j = 0; j < kPieceNodes; ++j) x_[j] = edge_ + width / 2 * (Basis().points[j] - 1);
    const Accuracy accuracy{plan_.tolerance, Slack(),
                            noisy_ || (width < kNarrowPiece && fall_ == 0)};
    sample_(x_, accuracy, values_.data());
    double excess = 1e-12;
    const double low = std::ranges::min(values_[0]);
    const double high = Highest();
    const double size = std::max({1.0, low, -high});
    const double largest = std::max(-low, std::ranges::max(values_[0]));
    const double allowed = allowed_ =
        std::max({accuracy.slack, accuracy.tolerance * size, Jitter(high)});
    for (int c = 0; c < channels_; ++c) {
      const Nodes& series = series_[c] = ChebyshevSeries(values_[c]);
      const double error = SeriesError(series, c == 0 ? 5e-11 * size : INFINITY);
      if (!std::isfinite(error)) return Overflowed(width);
      if (c == 0) {
        excess = value_excess_ = std::max(excess, error / allowed);
      } else if (size < 1e6) {  // Beyond that, rounding swamps derivatives that no fit needs.
        const double scale = std::abs(series[0]) + std::abs(series[1]);
        const double looser = c <= plan_.variables ? 1e2 : 1e5;
        excess = std::max(excess, error / (looser * std::max(allowed, plan_.tolerance * scale)));
      }
    }
    // Rounding at a piece's large end reaches its small end, yet may leave the last terms 0.
    return excess < 1000 && 3e-16 * largest > std::max(allowed, 1e-14 * size) ? INFINITY : excess;
  }

  double Overflowed(double width) const {
    if (width < 1e-6 * (1 + std::abs(edge_))) {
      throw NumericalError("a log probability is undefined or beyond the range of a double");
    }
    return INFINITY;
  }

  void Accept(double width) {
    if (pieces_.empty()) Continue(false);
    pieces_.push_back({edge_, edge_ - width / 2, 2 / width});
    for (const Nodes& series : series_) {
      coefficients_.push_back(Combine(Basis().powers_of_term, series));
    }
    edge_ = width == Room() ? plan_.support.left : edge_ - width;
    if (!plan_.tail) return;
    const auto weight_at = [&](double x, double value) {
      return value + plan_.tail->slope * x - std::exp(std::min(x + plan_.tail->log_tilt, 700.0));
    };
    if (x_[0] < plan_.left && plan_.left < x_.back()) {
      const double local = (plan_.left - pieces_.back().centre) * pieces_.back().scale;
      peak_ = weight_at(plan_.left, Horner(*(coefficients_.end() - channels_), local));
    }
    double previous = 0;
    for (int j = kPieceNodes - 1; j >= 0 && x_[0] <= plan_.left; --j) {
      const double weight = weight_at(x_[j], values_[0][j]);
      if (x_[j] <= plan_.left) peak_ = std::max(peak_, weight);
      if (fade_ == -INFINITY && x_[j] <= plan_.left && peak_ - weight > kFallAtFade) {
        fade_ = x_[j];
        if (j + 1 < kPieceNodes)
          fade_ += (x_[j + 1] - x_[j]) * (peak_ - weight - kFallAtFade) / (previous - weight);
      }
      if (j == 0) {
        fall_ = peak_ - weight;
        fall_rate_ = (previous - weight) / (x_[1] - x_[0]);
      }
      previous = weight;
    }
  }

  // Continues the last sampled piece past one end without a jump, along the parabola through its
  // outer nodes where that falls away, else along a line.
  void Continue(bool leftwards) {
    const auto node = [&](int k) { return leftwards ? k : kPieceNodes - 1 - k; };
    const int a = node(0);
    const int b = node(2);
    const int c = node(4);
    pieces_.push_back({leftwards ? edge_ : INFINITY, edge_, 1});
    for (int channel = 0; channel < channels_; ++channel) {
      const Nodes& y = values_[channel];
      double slope = (y[b] - y[a]) / (x_[b] - x_[a]);
      double bend = 0;
      if (channel == 0) {
        bend = std::min(((y[c] - y[b]) / (x_[c] - x_[b]) - slope) / (x_[c] - x_[a]), 0.0);
        slope += bend * (x_[a] - x_[b]);
        if (leftwards) slope = std::max(slope, 0.0);
        if (!plan_.tail || -bend * (x_[c] - x_[a]) < 1e-6 * std::abs(slope) + 1e-6) bend = 0;
      }
      coefficients_.push_back({{y[a], slope, bend}});
    }
    if (edge_ != (leftwards ? plan_.support.left : plan_.support.right)) return;
    // Outside the support it must fall faster than the truth, or integrals would lean on it.
    Nodes& plunge = *(coefficients_.end() - channels_);
    const double rate = 2 * plunge[1] / plunge[0];
    pieces_.back().scale = std::abs(rate);
    for (int k = 1; k < kPieceNodes; ++k) plunge[k] = plunge[k - 1] * std::copysign(1.0 / k, rate);
    std::fill(coefficients_.end() - channels_ + 1, coefficients_.end(), Nodes{});
  }

  Curve Assemble() {
    Continue(true);
    std::reverse(pieces_.begin(), pieces_.end());
    std::reverse(coefficients_.begin(), coefficients_.end());
    for (auto piece = coefficients_.begin(); piece != coefficients_.end(); piece += channels_) {
      std::reverse(piece, piece + channels_);
    }
    return {plan_.variables,        plan_.order,  std::move(pieces_), std::move(coefficients_),
            std::max(fade_, edge_), plan_.support};
  }

  const Tabulation& plan_;
  const Sampler& sample_;
  int channels_;
  std::vector<Nodes> values_;
  std::vector<Nodes> series_;
  Nodes x_{};
  double edge_;              // Everything to the right of it is done.
  double peak_ = -INFINITY;  // Of the log weight of the left tail.
  double fall_ = 0;          // How far that has fallen at the edge.
  double fall_rate_ = 0;
  double value_excess_ = 0;  // Of the last trial, without its derivatives.
  double allowed_ = 0;       // The error of its values.
  bool noisy_ = false;
  double fade_ = -INFINITY;
  std::vector<Curve::Piece> pieces_;
  std::vector<Nodes> coefficients_;
};

}  // namespace

Support FindSupport(const std::function<double(double)>& value_at) {
  const auto end = [&](double outside) {
    const double endless = outside * INFINITY;
    if (!(value_at(0) > kLeastLog) || value_at(outside) > kLeastLog) return endless;
    // The geometric mean finds the scale of the end first, and then its digits.
    double inside = outside * 1e-30;
    for (int i = 0; i < 42; ++i) {
      const double middle = inside * std::sqrt(outside / inside);
      (value_at(middle) > kLeastLog ? inside : outside) = middle;
    }
    return value_at(inside) < kLeastLog / 2 ? inside : endless;
  };
  return {end(-1e12), end(1e12)};
}

Curve Tabulate(const Tabulation& plan, const Sampler& sample) {
  return Tabulator(plan, sample).Run();
}

}  // namespace renewfit
