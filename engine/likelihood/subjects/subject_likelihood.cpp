// A subject's score is the posterior mean of the score that it would have if its frailty were
// known. Its second derivatives are the posterior mean of those, plus the covariance of that score.
#include "engine/likelihood/subjects/subject_likelihood.h"

#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"

namespace renewfit {

// The sums of one shard. Each pair of coefficients is added on one side of the diagonal or the
// other.
class SubjectLikelihood::Accumulator {
 public:
  Accumulator(const SubjectLikelihood& owner, int order)
      : owner_(owner),
        order_(order),
        frailty_(*owner.model_.frailty),
        parameters_(static_cast<int>(owner.model_.parameters.size())),
        gradient_(Eigen::VectorXd::Zero(owner.plan_.coefficients)),
        pairs_(Eigen::MatrixXd::Zero(order == 2 ? gradient_.size() : 0,
                                     order == 2 ? gradient_.size() : 0)),
        slot_of_(gradient_.size(), -1) {}

  // At order 1, also writes each row's weighted slopes in its predictors to any `slopes`.
  void Add(double weight, const Integrand& subject, const Posterior& posterior, double* slopes) {
    value_ += weight * posterior.log_integral;
    if (order_ == 0) return;
    scores_.clear();
    for (size_t i = 0; i < subject.count; ++i) {
      const size_t row = subject.first + i;
      ReadRow(posterior, i, row);
      if (order_ == 2) {
        AddRow(weight, posterior.pages, row, i == 0);
      } else {
        AddGradient(weight, posterior, row, slopes);
      }
    }
    AddScores(weight, posterior);
  }

  void Absorb(const Accumulator& other) {
    value_ += other.value_;
    gradient_ += other.gradient_;
    pairs_ += other.pairs_;
  }

  Sums Finish() const {
    Sums sums{value_};
    if (order_ >= 1) sums.gradient.assign(gradient_.begin(), gradient_.end());
    Eigen::MatrixXd dense = -(pairs_ + pairs_.transpose());
    dense.diagonal() /= 2;
    sums.information = Information(std::move(dense));
    return sums;
  }

 private:
  using Page = Posterior::Page;

  static double Mean(const Posterior& posterior, const Page* pages) {
    Page sum = pages[0] * posterior.Shares(0);
    for (size_t page = 1; page < posterior.pages; ++page)
      sum += pages[page] * posterior.Shares(page);
    return sum.sum();
  }

  // Sets the row's slopes at each node, and the means of its second derivatives. The density of the
  // frailty counts with the subject's first row.
  void ReadRow(const Posterior& posterior, size_t i, size_t row) {
    const size_t pages = posterior.pages;
    const double copies = owner_.rows_.copies ? owner_.rows_.copies.get()[row] : 1;
    slopes_.resize(parameters_ * pages);
    answers_.resize(pages);
    for (size_t page = 0; page < pages; ++page) answers_[page] = posterior.Answers(i, page);
    const auto channel = [&](size_t page, int c) {
      return Page::Map(answers_[page] + c * kBlockRows);
    };
    const auto own = [&](int variable) { return variable < frailty_ ? variable : variable + 1; };
    for (int v = 0; v < parameters_ - 1; ++v) {
      for (size_t page = 0; page < pages; ++page)
        slopes_[own(v) * pages + page] = copies * channel(page, FirstChannel(v));
      for (int w = 0; w <= v && order_ == 2; ++w) {
        Page sum = Page::Zero();
        for (size_t page = 0; page < pages; ++page)
          sum += channel(page, SecondChannel(parameters_ - 1, v, w)) * posterior.Shares(page);
        bends_[own(v)][own(w)] = bends_[own(w)][own(v)] = copies * sum.sum();
      }
    }
    Page* of_frailty = &slopes_[frailty_ * pages];
    if (i == 0) {
      const auto [peak, slope, bend] = posterior.law->log_peak.channel;
      for (size_t page = 0; page < pages; ++page) of_frailty[page] = slope + posterior.Falls(page);
      bends_[frailty_][frailty_] = bend + slope - Mean(posterior, of_frailty);
    } else if (i == 1) {
      std::fill_n(of_frailty, pages, Page::Zero());
    }
    for (int p = 0; p < parameters_; ++p) {
      if (owner_.links_[p]) ApplyLink(posterior, p, owner_.links_[p].get() + 2 * row);
    }
  }

  void ApplyLink(const Posterior& posterior, int p, const double* link) {
    Page* slopes = &slopes_[p * posterior.pages];
    const double own = bends_[p][p] * link[0] * link[0] + link[1] * Mean(posterior, slopes);
    for (int q = 0; q < parameters_; ++q) bends_[p][q] = bends_[q][p] *= link[0];
    bends_[p][p] = own;
    for (size_t page = 0; page < posterior.pages; ++page) slopes[page] *= link[0];
  }

  // Without a Hessian, the scores at each node are not needed.
  void AddGradient(double weight, const Posterior& posterior, size_t row, double* slopes) {
    std::array<double, kMaxParameters> means;
    for (int p = 0; p < parameters_; ++p)
      means[p] = weight * Mean(posterior, &slopes_[p * posterior.pages]);
    if (slopes != nullptr) std::copy_n(means.begin(), parameters_, slopes + row * parameters_);
    for (const Part& part : owner_.parts_) {
      if (const int index = part.CoefficientAt(row); index >= 0)
        gradient_[index] += part.ValueAt(row) * means[part.parameter];
    }
  }

  void AddRow(double weight, size_t pages, size_t row, bool is_first) {
    entries_.clear();
    for (const Part& part : owner_.parts_) {
      const int coefficient = part.CoefficientAt(row);
      if (coefficient < 0 || (part.parameter == frailty_ && !is_first)) continue;
      const double value = part.ValueAt(row);
      const Page* slopes = &slopes_[part.parameter * pages];
      int& slot = slot_of_[coefficient];
      if (slot < 0) {
        slot = static_cast<int>(touched_.size());
        touched_.push_back(coefficient);
        for (size_t page = 0; page < pages; ++page) scores_.emplace_back(value * slopes[page]);
      } else {
        for (size_t page = 0; page < pages; ++page)
          scores_[slot * pages + page] += value * slopes[page];
      }
      entries_.push_back({value, coefficient, part.parameter});
      double* column = pairs_.col(coefficient).data();
      const double weighted = weight * value;
      const double* bends = bends_[part.parameter].data();
      for (const Entry& entry : entries_)
        column[entry.coefficient] += weighted * entry.value * bends[entry.parameter];
    }
  }

  void AddScores(double weight, const Posterior& posterior) {
    const size_t pages = posterior.pages;
    for (size_t a = 0; a < touched_.size(); ++a) {
      Page* own = &scores_[a * pages];
      const double mean = Mean(posterior, own);
      gradient_[touched_[a]] += weight * mean;
      slot_of_[touched_[a]] = -1;
      Page* weighted = slopes_.data();  // The last row's are no longer needed.
      for (size_t page = 0; page < pages; ++page) {
        own[page] -= mean;
        weighted[page] = weight * own[page] * posterior.Shares(page);
      }
      for (size_t b = 0; b <= a; ++b) {
        Page sum = weighted[0] * scores_[b * pages];
        for (size_t page = 1; page < pages; ++page)
          sum += weighted[page] * scores_[b * pages + page];
        pairs_(touched_[b], touched_[a]) += sum.sum();
      }
    }
    touched_.clear();
  }

  struct Entry {
    double value;
    int coefficient, parameter;
  };

  const SubjectLikelihood& owner_;
  int order_;
  int frailty_;
  int parameters_;
  double value_ = 0;
  Eigen::VectorXd gradient_;
  Eigen::MatrixXd pairs_;

  // Of one subject: the coefficients that its rows have, and their scores at each node.
  std::vector<int> touched_, slot_of_;
  std::vector<Page> scores_;

  // Of one row.
  std::vector<const double*> answers_;
  std::vector<Page> slopes_;
  std::array<std::array<double, kMaxParameters>, kMaxParameters> bends_{};
  std::vector<Entry> entries_;
};

SubjectLikelihood::SubjectLikelihood(const Model& model, const Frame& frame,
                                     const ProbabilityOptions& options,
                                     std::optional<Column> cluster)
    : model_(model),
      panel_(GroupBySubject(frame, std::move(cluster))),
      plan_(panel_.frame),
      rows_(model, panel_.frame, plan_),
      integrator_(model, options) {
  int first = 0;
  for (int p = 0; p < std::ssize(model.parameters); ++p) {
    const Design& design = panel_.frame.designs[p];
    for (const DesignPart& part : design.parts) {
      parts_.push_back(
          {p, ValuesOfPanel(part.values), ValuesOfPanel(part.codes), part.coefficient});
      for (int& index : parts_.back().coefficient) index = index < 0 ? index : first + index;
    }
    first += static_cast<int>(design.coefficients.size());
    const Parameter& parameter = model.parameters[p];
    const bool plain = parameter.fixed || IsCanonical(parameter.link, parameter.positive);
    links_.push_back(plain ? nullptr : AllocateArray<double>(2 * rows_.size));
  }
  for (size_t s = 0; s + 1 < panel_.starts.size(); ++s)
    subjects_.push_back({panel_.starts[s], panel_.starts[s + 1] - panel_.starts[s]});
  // Each shard has a Hessian of its own.
  const size_t affordable = (size_t{1} << 24) / (size_t{1} * first * first + 1);
  shards_ = std::clamp<size_t>(std::min(rows_.size / 1024, affordable), 1, 256);
}

void SubjectLikelihood::LoadRows(std::span<const double> coefficients) {
  const PlannedCoefficients planned(plan_, coefficients);
  const int count = static_cast<int>(model_.parameters.size());
  const bool linked = std::ranges::any_of(links_, [](const auto& link) { return link != nullptr; });
  ForEachBlock(model_, panel_.frame, plan_, [&](Block& block) {
    block.ComputeParameters(planned);
    BlockQueries observed;
    block.ReadObserved(observed.data());
    rows_.Store(block, observed.data());
    if (!linked) return;
    // The derivatives of the sum of all parameters are those of their links.
    std::vector<BlockValues> channels(ChannelCount(count, 2));
    for (int p = 0; p < count; ++p) channels[FirstChannel(p)].fill(1);
    block.ApplyLinks(2, channels[0].data());
    for (int p = 0; p < count; ++p) {
      for (size_t r = 0; r < block.size() && links_[p]; ++r) {
        double* link = links_[p].get() + 2 * (block.position() + r);
        link[0] = channels[FirstChannel(p)][r];
        link[1] = channels[SecondChannel(count, p, p)][r];
      }
    }
  });
}

void SubjectLikelihood::ForEachSubject(std::span<const double> coefficients,
                                       const UseSubject& use) {
  LoadRows(coefficients);
  const double* codes = ValuesOfPanel(panel_.frame.subjects);
  const double* weights = ValuesOfPanel(panel_.frame.subject_weights);
  integrator_.Integrate({rows_, nullptr, subjects_, shards_}, [&](const Posterior& posterior) {
    const Integrand& subject = subjects_[posterior.index];
    use(static_cast<size_t>(codes[subject.first]), weights != nullptr ? weights[subject.first] : 1,
        subject, posterior);
  });
}

Sums SubjectLikelihood::Evaluate(std::span<const double> coefficients, int order) {
  if (order == 2)
    RequireMemory((shards_ + 2) * sizeof(double) * plan_.coefficients * plan_.coefficients,
                  "the Hessian");
  std::vector shards(shards_, Accumulator(*this, order));
  ForEachSubject(coefficients, [&](size_t /*code*/, double weight, const Integrand& subject,
                                   const Posterior& posterior) {
    shards[posterior.shard].Add(weight, subject, posterior, nullptr);
  });
  for (const Accumulator& shard : std::span(shards).subspan(1)) shards[0].Absorb(shard);
  return shards[0].Finish();
}

void SubjectLikelihood::AddClusterScores(std::span<const double> coefficients,
                                         std::span<double> scores) {
  const size_t parameters = model_.parameters.size();
  const std::shared_ptr<double> slopes = AllocateArray<double>(rows_.size * parameters);
  std::vector shards(shards_, Accumulator(*this, 1));
  ForEachSubject(coefficients, [&](size_t /*code*/, double weight, const Integrand& subject,
                                   const Posterior& posterior) {
    shards[posterior.shard].Add(weight, subject, posterior, slopes.get());
  });
  const double* clusters = ValuesOfPanel(panel_.carried);
  for (size_t row = 0; row < rows_.size; ++row) {
    double* score = &scores[static_cast<size_t>(clusters[row]) * plan_.coefficients];
    for (const Part& part : parts_) {
      if (const int index = part.CoefficientAt(row); index >= 0)
        score[index] += part.ValueAt(row) * slopes.get()[row * parameters + part.parameter];
    }
  }
}

}  // namespace renewfit
