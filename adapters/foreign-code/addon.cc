// Loads shared libraries and calls their C functions. It knows nothing of FMI but the form of its two
// loggers.
#include <napi.h>

#include <dlfcn.h>

#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <utility>

namespace {

// On x86-64 and ARM64, integers, booleans and pointers are all passed as one word.
using Word = std::uintptr_t;

// Addresses of user space fit a double exactly.
template <typename Type> Type argument(const Napi::CallbackInfo &info, size_t index) {
  return static_cast<Type>(info[index].As<Napi::Number>().DoubleValue());
}

Napi::Value number(Napi::Env env, Word word) { return Napi::Number::New(env, static_cast<double>(word)); }

template <typename Result, typename... Types, size_t... Index>
Napi::Value invoke(const Napi::CallbackInfo &info, std::index_sequence<Index...>) {
  auto function = reinterpret_cast<Result (*)(Types...)>(info.Data());
  // The first argument says how much scratch memory is in use, which matters to other hosts alone.
  return Napi::Number::New(info.Env(), static_cast<double>(function(argument<Types>(info, Index + 1)...)));
}

template <typename Result, typename... Types> Napi::Value call(const Napi::CallbackInfo &info) {
  return invoke<Result, Types...>(info, std::index_sequence_for<Types...>{});
}

using W = Word;
const std::map<std::string, Napi::Function::Callback> SHAPES = {
    {"iw", call<int, W>},
    {"iww", call<int, W, W>},
    {"iwww", call<int, W, W, W>},
    {"iwwww", call<int, W, W, W, W>},
    {"iwwwww", call<int, W, W, W, W, W>},
    {"iwwwwww", call<int, W, W, W, W, W, W>},
    {"iwwwwwww", call<int, W, W, W, W, W, W, W>},
    {"iwd", call<int, W, double>},
    {"iwddw", call<int, W, double, double, W>},
    {"iwwddwd", call<int, W, W, double, double, W, double>},
    {"iwddwwwww", call<int, W, double, double, W, W, W, W, W>},
    {"www", call<W, W, W>},
    {"wwwwwwww", call<W, W, W, W, W, W, W, W>},
    {"wwwwwwwwwwwww", call<W, W, W, W, W, W, W, W, W, W, W, W, W>},
};

// A model may log from threads of its own, and without end.
constexpr size_t MOST_MESSAGES = 64;
constexpr size_t LONGEST_MESSAGE = 4096;
std::mutex messagesLock;
std::deque<std::pair<int, std::string>> messages;

void logFmi3(void *, int status, const char *, const char *text) {
  std::lock_guard<std::mutex> guard(messagesLock);
  if (messages.size() == MOST_MESSAGES) messages.pop_front();
  messages.emplace_back(status, text ? text : "");
}

void logFmi2(void *, const char *, int status, const char *, const char *format, ...) {
  char text[LONGEST_MESSAGE] = "";
  va_list values;
  va_start(values, format);
  if (format) std::vsnprintf(text, sizeof text, format, values);
  va_end(values);
  logFmi3(nullptr, status, nullptr, text);
}

Napi::Value takeMessages(const Napi::CallbackInfo &info) {
  std::lock_guard<std::mutex> guard(messagesLock);
  auto list = Napi::Array::New(info.Env());
  for (const auto &[status, text] : messages) {
    auto message = Napi::Object::New(info.Env());
    message["status"] = status;
    message["text"] = text;
    list[list.Length()] = message;
  }
  messages.clear();
  return list;
}

// Libraries are never closed: many leave threads or exit handlers behind.
Napi::Value load(const Napi::CallbackInfo &info) {
  void *handle = dlopen(info[0].As<Napi::String>().Utf8Value().c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!handle) throw Napi::Error::New(info.Env(), dlerror());
  return Napi::External<void>::New(info.Env(), handle);
}

Napi::Value find(const Napi::CallbackInfo &info) {
  void *handle = info[0].As<Napi::External<void>>().Data();
  std::string name = info[1].As<Napi::String>();
  auto shape = SHAPES.find(info[2].As<Napi::String>());
  if (shape == SHAPES.end()) throw Napi::Error::New(info.Env(), "The loader cannot call " + name + ".");
  void *function = dlsym(handle, name.c_str());
  return function ? Napi::Function::New(info.Env(), shape->second, name, function) : info.Env().Undefined();
}

Napi::Value addressOf(const Napi::CallbackInfo &info) {
  return number(info.Env(), reinterpret_cast<Word>(info[0].As<Napi::ArrayBuffer>().Data()));
}

Napi::Value readText(const Napi::CallbackInfo &info) {
  return Napi::String::New(info.Env(), reinterpret_cast<const char *>(argument<Word>(info, 0)));
}

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  auto callbacks = Napi::Object::New(env);
  callbacks["logFmi2"] = number(env, reinterpret_cast<Word>(logFmi2));
  callbacks["logFmi3"] = number(env, reinterpret_cast<Word>(logFmi3));
  callbacks["calloc"] = number(env, reinterpret_cast<Word>(std::calloc));
  callbacks["free"] = number(env, reinterpret_cast<Word>(std::free));
  exports["callbacks"] = callbacks;
  exports["load"] = Napi::Function::New(env, load);
  exports["find"] = Napi::Function::New(env, find);
  exports["addressOf"] = Napi::Function::New(env, addressOf);
  exports["readText"] = Napi::Function::New(env, readText);
  exports["takeMessages"] = Napi::Function::New(env, takeMessages);
  return exports;
}

} // namespace

NODE_API_MODULE(commutate, initialize)
